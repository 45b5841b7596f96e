// Before router 2.3 a layer forgets its mount path, so that of one which was mounted before `instrument()` is worked out.
import { describe, test } from 'vitest';
import { checkRequests } from '../suite/framework-checks.ts';
import { copiesOf, node, play } from '../suite/play.ts';

const AT_ARRAY = 'GET /v2/v4lue/items/v4lue';
const AT_EXPRESSION = 'GET /rev4lue/items/v4lue';

const copies = copiesOf('express');
if (copies.length === 0) test.skip('Express is not chosen');

for (const copy of copies)
  describe(`${copy.title}, with routers that were built before instrument()`, () => {
    const requests = { ...copy.expected.requests };
    // Express 4 makes one regular expression of an array.
    if (AT_ARRAY in requests && copy.version.startsWith('4'))
      requests[AT_ARRAY] = { route: '/*/items/:item' };
    if (AT_EXPRESSION in requests && /^5\.[0-2]\./.test(copy.version))
      requests[AT_EXPRESSION] = { route: '/*/items/:item' };
    checkRequests(
      { expected: { ...copy.expected, requests } },
      () => play(copy, node(copy.major, 'built-first.cjs')),
      () => play(copy, node(copy.major, 'main.cjs')),
    );
  });

import { SpanKind } from '@opentelemetry/api';
import type { Library } from '../suite/description.ts';

const request = (client, server, ...rows) => [client, `  ${server}`, ...rows.map((row) => `    ${row}`)];
const ECHO = ['query Echo', '  in resolver'];
const REFUSED = request('POST', 'POST!', 'GraphQL Operation!');

export default {
  expected: ({ atLeast }) => ({
    minimumNode: atLeast('6') ? 22 : 20,
    notIn: {
      bundle: 'it needs a plugin there',
      bun: 'its HTTP has no spans, so the trees differ',
      deno: 'its HTTP has no spans, so the trees differ',
    },
    trees: {
      query: request('POST', 'POST', ...ECHO),
      throws: request('POST', 'POST!', 'query Broken!'),
      batch: request('POST', 'POST!', 'query Broken!', ...ECHO),
      invalid: REFUSED,
      'invalid again': REFUSED,
      'syntax error': REFUSED,
      'syntax error again': REFUSED,
      subscription: request('POST', 'POST', 'subscription Ticks'),
      "with graphql's executor": request('POST', 'POST', ...ECHO),
    },
    kind: SpanKind.INTERNAL,
    attributes: { query: { 'graphql.operation.type': 'query', 'graphql.operation.name': 'Echo' } },
    failures: {
      throws: ['RangeError', undefined, 'out of stock'],
      'invalid again': ['GraphQLError', undefined, 'Int cannot represent non-integer value: ?'],
    },
    quotesSecret: 'invalid',
  }),
} satisfies Library;

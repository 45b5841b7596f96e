// Random trees of routers, apps, routes and mounted handlers, whose paths overlap as much as they can.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratch } from '../../support/child.ts';
import { attributeOf } from '../../support/decode.mjs';
import { copiesOf, play, withAuto } from '../suite/play.ts';

const SEED = Number(process.env.SEED ?? 20261220);
const SERVER = 2;

const path = fc
  .array(fc.constantFrom('a', 'b', ':'), { maxLength: 2 })
  .map((segments) => `/${segments.map((one, index) => (one === ':' ? `:p${index}` : one)).join('/')}`);

function nodes(depth, hasArrays) {
  // In an array, a mount path of `/` matches in ways that differ among versions.
  const named = path.filter((one) => one !== '/');
  const paths = hasArrays ? fc.oneof(path, path, fc.tuple(named, named)) : path;
  const handler = fc.record({
    kind: fc.constantFrom('get', 'get', 'all', 'post', 'use'),
    paths,
    action: fc.constantFrom('answer', 'answer', 'pass', 'pass later', 'skip', 'throw', 'fail later'),
  });
  const mount = () =>
    fc.record({
      kind: fc.constantFrom('router', 'app', 'wrapped'),
      paths,
      children: nodes(depth - 1, hasArrays),
    });
  return fc.array(depth === 0 ? handler : fc.oneof(handler, mount()), { minLength: 1, maxLength: 4 });
}

const copies = copiesOf('express');
if (copies.length === 0) test.skip('Express is not chosen');

for (const copy of copies)
  test(`${copy.title}: a span has the pattern and the error of the handler that answered`, async () => {
    // The oldest cannot mount at an array of paths.
    const trees = fc.sample(nodes(3, !copy.isOldest), { seed: SEED, numRuns: 60 });
    const file = join(scratch(), 'trees.json');
    writeFileSync(file, JSON.stringify(trees));
    const { output, spans } = await play(copy, withAuto(copy.major, 'random-trees.cjs', file));

    const servers = spans.filter(({ kind }) => kind === SERVER);
    const byId = new Map(servers.map((span) => [span.attributes['user_agent.original'], span]));
    for (const [id, { tree, path, route, error }] of output.entries()) {
      const { name, attributes, events = [] } = byId.get(`${id}`);
      const errors = events.map((event) => attributeOf(event, 'exception.message'));
      expect(
        { name, route: attributes['http.route'], errors },
        `${path} in ${JSON.stringify(trees[tree])}`,
      ).toEqual({
        name: route ? `GET ${route}` : 'GET',
        route,
        errors: error ? [error] : [],
      });
    }
    const kinds = output.map(({ route, error }) =>
      error ? 'failed' : route ? 'answered' : 'without a route',
    );
    for (const kind of ['failed', 'answered', 'without a route'])
      expect(kinds.filter((one) => one === kind).length, kind).toBeGreaterThan(10);
  });

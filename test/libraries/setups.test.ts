// The same suite of scenarios and requests, in every way of loading tracehost and on every runtime.
import { describe, expect, test } from 'vitest';
import { BUN, DENO } from '../support/runtimes.ts';
import { ROUTES, TREES } from './expected.ts';
import { node, play, treesOf, underRequests, withAuto } from './play.ts';

const SETUPS = [
  ...[20, 22, 24].flatMap((major) => [
    { name: `CommonJS on Node ${major}`, command: withAuto(major, 'main.cjs') },
    { name: `ES modules on Node ${major}`, command: node(major, '--import', 'tracehost/auto', 'main.mjs') },
    { name: `a minified bundle on Node ${major}`, command: node(major, 'bundle.cjs') },
  ]),
  { name: 'ES modules on Node 26', command: node(26, '--import', 'tracehost/auto', 'main.mjs') },
  { name: 'the libraries imported before tracehost', command: node(22, 'libraries-first.mjs') },
  { name: 'the official SDK', command: node(24, 'official.cjs', 'official-sdk', 'ours') },
  {
    name: 'Bun',
    command: [...BUN, '--preload', 'tracehost/auto', 'main.mjs'],
    untraced: [...BUN, 'main.mjs'],
  },
  { name: 'Deno', command: [...DENO, '--allow-sys', 'libraries-first.mjs'] },
];

const expectedUnder = (route) =>
  Object.fromEntries(Array.from({ length: 50 }, (_, number) => [number, ROUTES[route](`request_${number}`)]));

describe.each(SETUPS)('with $name', ({ command, untraced = node(20, 'main.cjs') }) => {
  test.each(Object.keys(TREES))("%s's operations are spans under their callers'", async (library) => {
    expect(treesOf((await play(command)).spans, library)).toEqual(TREES[library]);
  });

  test.each(Object.keys(ROUTES))('each of 50 concurrent requests to %s has its own spans', async (route) => {
    const { spans, output } = await play(command);
    expect(output.connections).toBe(50);
    expect(underRequests(spans, route)).toEqual(expectedUnder(route));
  });

  test('the app gets the results and errors that it gets untraced', async () => {
    expect((await play(command)).output).toEqual((await play(untraced)).output);
  });

  test('no span holds the secret that the queries, values and errors held', async () => {
    const { spans, output } = await play(command);
    expect(output['pg: quoting error'].error).toContain('hunter2');
    expect(spans.filter((span) => JSON.stringify(span).includes('hunter2'))).toEqual([]);
  });

  test('each span ends once, and before the process does', async () => {
    const { spans } = await play(command);
    expect(new Set(spans.map(({ spanId }) => spanId)).size).toBe(spans.length);
    expect(spans.filter(({ attributes }) => 'tracehost.interrupted' in attributes)).toEqual([]);
  });

  test("the clients' own handshakes make no spans", async () => {
    const { spans } = await play(command);
    const orphans = spans.filter(
      ({ parentSpanId, attributes }) => !parentSpanId && attributes['db.system.name'],
    );
    expect(orphans.map(({ name }) => name)).toEqual(['CREATE users', 'CREATE users', 'CREATE users']);
  });
});

test('a bundle without modules has the spans of the channels, and the gaps that the manual names', async () => {
  const { spans } = await play(node(24, 'bundle.cjs', '--no-modules'));
  expect(underRequests(spans, 'mysql2-callbacks')).toEqual(expectedUnder('mysql2-callbacks'));
  expect(treesOf(spans, 'mysql2').ping).toEqual([]);
  expect(treesOf(spans, 'pg').literal).toEqual([]);
  const under = underRequests(spans, 'redis-tasks');
  expect(Object.values(under).flat().sort()).toEqual(
    Object.values(expectedUnder('redis-tasks')).flat().sort(),
  );
  expect(Object.values(under)).toContainEqual([]);
});

// Against the official instrumentations on the same traffic, and beside them.
import { describe, expect, test } from 'vitest';
import { TREES } from './expected.ts';
import { node, play, spansIn, treesOf } from './play.ts';

const spansWith = async (...steps) => (await play(node(24, 'official.cjs', ...steps, '--no-requests'))).spans;
const scopeOf = (span) => span.scope.name;

/** The attributes of a scenario's first span, from ours alone and from theirs alone. */
async function bothOf(scenario) {
  const runs = await Promise.all(['ours', 'theirs'].map((side) => spansWith('our-sdk', side)));
  return runs.map((spans) => spansIn(spans, scenario)[0].attributes);
}

test.each([
  'pg: parameter',
  'pg: prepared',
  'pg: duplicate',
  'mysql2: prepared',
  'mysql2: parameter',
  'mysql2: duplicate',
  'redis: get',
])('for "%s" we have each official attribute, with its value', async (scenario) => {
  // The name of a prepared statement is in no convention.
  const [ours, { 'db.postgresql.plan': _, ...theirs }] = await bothOf(scenario);
  expect(Object.keys(theirs)).toEqual(expect.arrayContaining(['db.system.name', 'db.query.text']));
  expect(ours).toMatchObject(theirs);
});

test.each([
  ['pg: literal', 'select name from users where name = ?', "select name from users where name = 'hunter2'"],
  ['redis: set', 'SET user ?', 'SET user [1 other arguments]'],
])('for "%s" only the masking of the text differs', async (scenario, ourText, theirText) => {
  const [ours, theirs] = await bothOf(scenario);
  expect(theirs['db.query.text']).toBe(theirText);
  expect(ours).toMatchObject({ ...theirs, 'db.query.text': ourText });
});

test("for ioredis only the case of the command's name differs", async () => {
  const [ours, theirs] = await bothOf('ioredis: get');
  expect(theirs).toMatchObject({ 'db.operation.name': 'get', 'db.query.text': 'get user' });
  expect(ours).toMatchObject({ ...theirs, 'db.operation.name': 'GET', 'db.query.text': 'GET user' });
});

describe.each([
  ['our-sdk', 'theirs', 'ours'],
  ['our-sdk', 'ours', 'theirs'],
  ['official-sdk', 'theirs', 'ours'],
  ['official-sdk', 'ours', 'theirs'],
])('on %s, with %s registered before %s', (...steps) => {
  test.each(['pg', 'mysql2', 'ioredis', 'redis'])('%s has only the official spans', async (library) => {
    const spans = await spansWith(...steps);
    expect(spans.filter((span) => scopeOf(span) === `tracehost/${library}`)).toEqual([]);
    const scenario = `${library}: ${library.endsWith('redis') ? 'get' : 'parameter'}`;
    expect(spansIn(spans, scenario).map(scopeOf)).toEqual([`@opentelemetry/instrumentation-${library}`]);
  });

  test("the official span for a pooled pg connection stays in its caller's trace", async () => {
    const spans = spansIn(await spansWith(...steps), 'pg: timeout');
    expect(spans.map(({ name }) => name)).toContain('pg.connect');
  });

  test('postgres, which has no official instrumentation, keeps our spans', async () => {
    expect(treesOf(await spansWith(...steps), 'postgres')).toEqual(TREES.postgres);
  });
});

describe('beside an official instrumentation that does not support graphql 17', () => {
  test('graphql keeps our spans on our SDK', async () => {
    expect(treesOf(await spansWith('our-sdk', 'theirs', 'ours'), 'graphql')).toEqual(TREES.graphql);
  });

  test('graphql has no spans on the official SDK, which does not tell that one is idle', async () => {
    expect(spansIn(await spansWith('official-sdk', 'theirs', 'ours'), 'graphql: query')).toEqual([]);
  });
});

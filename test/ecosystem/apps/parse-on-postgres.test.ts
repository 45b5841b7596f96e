// Parse Server from npm, unchanged, on PostgreSQL and Redis. It has pg under pg-promise, and another at the top.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { folderOf } from '../../fixtures/prepare.mjs';
import { scratch } from '../../support/child.ts';
import { startPostgres } from '../../support/databases.mjs';
import { play, systemOf, testOnAnyDatabase, textOf } from './parse/checks.ts';
import { postgresUri } from './parse/command.mjs';
import { startParse } from './parse/server.ts';

async function playOnPostgres() {
  let log = '';
  const postgres = await startPostgres({
    settings: { log_statement: 'all', log_line_prefix: '' },
    onOutput: (text) => {
      log += text;
    },
  });
  onTestFinished(postgres.stop);
  const result = await play(postgresUri(postgres.port));
  // Only then has all of the log been read.
  await postgres.halt();
  const entries = log.matchAll(/^LOG: {2}(?:statement|execute [^:]*): (.*(?:\n\t.*)*)/gm);
  return { ...result, logged: [...entries].map(([, statement]) => statement) };
}

let playing;
const played = () => (playing ??= playOnPostgres());

/** A statement's words, without its literals, which are all that masking may change. */
const wordsOf = (statement) =>
  statement
    .replace(/'(?:[^']|'')*'|(\$\w*\$).*?\1|\b(?:true|false)\b/gis, '')
    .match(/[a-z_]+/gi)
    .join(' ');

testOnAnyDatabase(played, (table) => ({
  define: [`CREATE ${table}`],
  signUp: [],
  create: [`INSERT ${table}`],
  query: [`SELECT ${table}`],
  failQuery: [`SELECT ${table}!`],
  mutate: [`INSERT ${table}`, `SELECT ${table}`],
  find: [`SELECT ${table}`],
  failFind: [`SELECT ${table}`],
}));

test('each sign-up has the statements of one sign-up', async () => {
  const { requests } = await played();
  for (const { kind, title, spans } of requests) {
    const inserts = spans.map(({ name }) => name).filter((name) => /^INSERT _(?:User|Session)$/.test(name));
    expect(inserts.sort(), title).toEqual(kind === 'signUp' ? ['INSERT _Session', 'INSERT _User'] : []);
  }
});

test("every statement in PostgreSQL's log is one span", async () => {
  const { spans, logged } = await played();
  const traced = spans.filter(
    (span) => systemOf(span) === 'postgresql' && span.name !== 'wait for connection',
  );
  // So the values that no span may have did pass through pg.
  expect(logged.join()).toContain('planted-text');
  expect(traced.map(textOf).map(wordsOf).sort()).toEqual(logged.map(wordsOf).sort());
});

test('the report has a row for each copy that is loaded, and none for a copy that is only installed', async () => {
  const postgres = await startPostgres();
  onTestFinished(postgres.stop);
  const listFile = join(scratch(), 'loaded.json');
  const server = await startParse(postgresUri(postgres.port), {
    variables: { OTEL_LOG_LEVEL: 'info', LOADED_FILES: listFile },
    flags: ['--require', join(import.meta.dirname, 'parse/loaded-files.cjs')],
  });
  const { stderr } = await server.stop();
  const loaded = JSON.parse(readFileSync(listFile, 'utf8'));
  const packages = join(folderOf('parse'), 'node_modules');
  const copyAt = (path) => {
    const { name, version } = JSON.parse(readFileSync(join(packages, path, 'package.json'), 'utf8'));
    return {
      title: `${name} ${version}`,
      isLoaded: loaded.some((file) => file.startsWith(`${join(packages, path)}/`)),
    };
  };
  const STATES = {
    async: 'traced',
    ws: 'traced',
    '@parse/push-adapter/node_modules/ws': 'traced',
    redis: 'traced',
    express: 'traced',
    graphql: 'traced',
    mongodb: 'traced',
    undici: 'traced',
    winston: 'disabled',
    'pg-promise/node_modules/pg': 'traced',
  };

  const rows = [...stderr.matchAll(/^tracehost: (?!node:http|fetch)(\S+ \d\S* is [a-z ]+)/gm)].map(
    ([, row]) => row,
  );
  const expected = Object.entries(STATES).map(([path, state]) => `${copyAt(path).title} is ${state}`);
  expect(rows.sort()).toEqual(expected.sort());
  expect(Object.keys(STATES).filter((path) => !copyAt(path).isLoaded)).toEqual([]);
  expect(['pg', '@grpc/grpc-js'].filter((path) => copyAt(path).isLoaded)).toEqual([]);
});

// `npm run bench:start -- [--only service,parse] [--node 24] [--rounds 21] [--write]`
// The time that `--import tracehost/auto` adds to a program's start, against what the official default adds.
import assert from 'node:assert/strict';
import { parseArgs } from 'node:util';
import { folderOf, install, pack } from '../../test/fixtures/prepare.mjs';
import { startPostgresAndRedis } from '../app/backends.mjs';
import { writeBlock } from '../pages.mjs';
import { measureStarts } from './measure.mjs';
import { forManual, toMarkdown } from './report.mjs';
import { SUBJECTS } from './subjects.mjs';

const DEFAULT_ROUNDS = 21;

const text = { type: 'string' };
const { values: options } = parseArgs({
  options: { only: text, node: text, rounds: text, write: { type: 'boolean' } },
});
const names = options.only?.split(',') ?? SUBJECTS.map(({ name }) => name);
const subjects = SUBJECTS.filter(
  ({ name, node }) => names.includes(name) && (!options.node || node === Number(options.node)),
);
const rounds = Number(options.rounds ?? DEFAULT_ROUNDS);
assert(
  names.every((name) => SUBJECTS.some((subject) => subject.name === name)),
  '--only takes service and parse',
);
assert(subjects.length > 0, '--node takes 20 or 24, and Parse Server runs on 24');
assert(Number.isInteger(rounds) && rounds > 0, '--rounds takes a positive whole number');
assert(!options.write || subjects.length === SUBJECTS.length, '--write cannot go with --only or --node');

// Exiting lets the databases clean up, which the signals' default action would not.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const tarball = pack();
for (const { officialFixture } of subjects) install(officialFixture);
const backends = await startPostgresAndRedis(folderOf(subjects[0].officialFixture));
const results = [];
for (const subject of subjects) {
  const samples = await measureStarts(subject, subject.prepare(tarball, backends), rounds);
  results.push({ title: subject.title, samples });
  console.error(`${subject.title}: done`);
}
await backends.stop();
console.log(toMarkdown(results, rounds));
if (options.write) writeBlock('start', forManual(results, rounds));

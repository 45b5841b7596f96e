// `LIBRARIES=pg,helpers npm run bench:libraries -- [--seconds 1.5] [--node 24] [--every-operation]`
// The CPU time that tracing adds to one operation of each library. It needs Node 24, to import the suite's TypeScript.
import assert from 'node:assert/strict';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { nodeBinary } from '../../test/fixtures/prepare.mjs';
import { QUIET } from '../../test/support/runtimes.ts';
import { MACHINE } from '../pages.mjs';
import { measureSubject } from './measure.mjs';
import { toMarkdown } from './report.mjs';

const OWN_SUBJECTS = ['helpers', 'testing'];
const SIDES = ['untraced', 'ours', 'official'];

const { values: options } = parseArgs({
  options: {
    seconds: { type: 'string', default: '1.5' },
    node: { type: 'string', default: '24' },
    'every-operation': { type: 'boolean' },
  },
});
const [millis, node] = [1000 * Number(options.seconds), Number(options.node)];
assert(millis > 0, '--seconds takes a positive number');
assert([20, 22, 24, 26].includes(node), '--node takes 20, 22, 24 or 26');

// The suite reads this variable when it is imported, and does not know our own subjects.
const choices = process.env.LIBRARIES ? process.env.LIBRARIES.split(',') : undefined;
if (choices)
  process.env.LIBRARIES = choices.filter((choice) => !OWN_SUBJECTS.includes(choice)).join() || 'none';
const { CHOSEN, compareVersions, descriptionOf, home } = await import(
  '../../test/libraries/suite/folders.mjs'
);
const { default: setUpSuite } = await import('../../test/libraries/suite/global-setup.ts');

// Exiting lets the servers clean up, which the signals' default action would not.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
// Each server listens for the exit.
process.setMaxListeners(50);

const provided = new Map();
const stopServers = await setUpSuite({ provide: (key, value) => provided.set(key, value) });
const ports = provided.get('ports');

async function librarySubject({ name, title, version, staged, isNewest }) {
  const { env, expected } = await descriptionOf(name);
  const atLeast = (other) => compareVersions(version, other) >= 0;
  const { minimumNode = node, official, requests } = expected({ ports, atLeast });
  // A logger's instrumentation counts as idle, since its work is no span.
  const hasRival = existsSync(join(staged, 'official.cjs')) && (!official?.idle || env?.TRACEHOST_LOG_FIELDS);
  return {
    name,
    title,
    isNewest,
    folder: staged,
    execPath: nodeBinary(Math.max(node, minimumNode)),
    args: requests ? ['--official-http'] : [],
    sides: SIDES.filter((side) => side !== 'official' || hasRival),
    variables: {
      ...QUIET,
      LIBRARY_VERSION: version,
      SERVER_PORTS: JSON.stringify(ports),
      EVERY_OPERATION: options['every-operation'],
      ...env,
    },
  };
}

const ownSubject = (name) => ({
  name,
  title: name,
  folder: join(home, '.tmp'),
  execPath: nodeBinary(node),
  args: [],
  sides: SIDES,
  variables: {},
});

const versions = await Promise.all(CHOSEN.map(librarySubject));
const subjects = [
  ...versions.filter(({ isNewest, title }) => isNewest || choices?.includes(title)),
  ...OWN_SUBJECTS.filter((name) => choices?.includes(name) ?? true).map(ownSubject),
];
const failures = [];

/** One library's failure does not cost the others' figures. An official side that traces nothing is left out. */
async function rowsOf(subject, index) {
  cpSync(new URL('programs', import.meta.url), subject.folder, { recursive: true });
  console.error(`${index + 1} of ${subjects.length}: ${subject.title}`);
  try {
    const rows = await measureSubject(subject, index, millis);
    const isIdle = rows.some(({ ours }) => ours.spans > 0) && rows.every(({ official }) => !official?.spans);
    return isIdle ? rows.map(({ official, ...row }) => row) : rows;
  } catch ({ message }) {
    failures.push(`${subject.title} was not measured: ${message}`);
    return [];
  }
}

const rows = [];
for (const [index, subject] of subjects.entries()) {
  const own = await rowsOf(subject, index);
  const older = versions.findLast(
    (one) => one.name === subject.name && !subjects.includes(one) && one.sides.includes('official'),
  );
  const lacksRival = own.length > 0 && !own[0].official;
  rows.push(...own, ...(lacksRival && older ? await rowsOf(older, index) : []));
}
console.log([`Node ${node}, on ${MACHINE}.`, toMarkdown(rows), ...failures].join('\n\n'));
await stopServers();
process.exitCode = failures.length > 0 ? 1 : 0;

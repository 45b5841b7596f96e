// `npm run bench:app -- [--node 24] [--only cpu,startUp,heap] [--slices 100] [--profile] [--write]`
// What tracing adds to a real service. This process is the load, the receivers and the service that it fetches from.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { folderOf, install, pack, stage } from '../../test/fixtures/prepare.mjs';
import { startBackends } from './backends.mjs';
import { measureCpu, measureHeap, measureStartUp, SLICE_REQUESTS } from './measurements.mjs';
import { toMarkdown, withoutTargets } from './report.mjs';

const LINES = [
  { name: 'app2', node: 20 },
  { name: 'app3', node: 24 },
];
const MEASUREMENTS = { cpu: measureCpu, startUp: measureStartUp, heap: measureHeap };
const DEFAULT_SLICES = 100;

const [text, flag] = [{ type: 'string' }, { type: 'boolean' }];
const { values: options } = parseArgs({
  options: { node: text, only: text, slices: text, profile: flag, write: flag },
});
const lines = LINES.filter(({ node }) => !options.node || node === Number(options.node));
const chosen = options.only?.split(',') ?? Object.keys(MEASUREMENTS);
const slices = Number(options.slices ?? DEFAULT_SLICES);
assert(lines.length > 0, '--node takes 20 or 24');
assert(
  chosen.every((name) => Object.hasOwn(MEASUREMENTS, name)),
  '--only takes cpu, startUp and heap',
);
assert(Number.isInteger(slices) && slices > 0, '--slices takes a positive whole number');
assert(!options.profile || chosen.includes('cpu'), '--profile needs the cpu measurement');
assert(
  !options.write || !(options.only || options.node || options.profile),
  '--write needs a full run, without --profile',
);

function titleOf({ name, node }) {
  const { dependencies } = JSON.parse(readFileSync(join(folderOf(name), 'package.json')));
  const peers = ['@opentelemetry/sdk-node', '@opentelemetry/auto-instrumentations-node', 'dd-trace'].map(
    (peer) => `${peer.split('/').at(-1)} ${dependencies[peer]}`,
  );
  return `Node ${node}: ${peers.join(', ')}`;
}

async function measure(name, line) {
  const startedAt = performance.now();
  const profilePath =
    options.profile && fileURLToPath(new URL(`../../.tmp/app-node${line.node}.cpuprofile`, import.meta.url));
  line.result[name] = await MEASUREMENTS[name](line, { slices, profilePath });
  console.error(`Node ${line.node}: ${name} took ${Math.round((performance.now() - startedAt) / 1000)} s`);
  if (profilePath && name === 'cpu')
    console.error(`Wrote ${profilePath}. Our CPU time includes the profiler's.`);
}

function writeDocs(tables) {
  const page = new URL('../../docs/performance.md', import.meta.url);
  const machine = `Measured on ${availableParallelism()} cores of ${cpus()[0].model.trim()}, Linux x64, over ${slices} slices of ${SLICE_REQUESTS} requests.`;
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(
      /(<!-- generated app -->).*(<!-- end app -->)/s,
      `$1\n${machine}\n\n${tables}\n$2`,
    ),
  );
}

// Exiting lets the databases clean up, which the signals' default action would not.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

install('nodes');
const tarball = pack();
const programs = lines.map(({ name }) => stage(name, tarball, 'bench/app/programs'));
const backends = await startBackends(folderOf(lines[0].name));
const staged = lines.map((line, index) => ({
  node: line.node,
  programs: programs[index],
  backends,
  result: { title: titleOf(line), node: line.node },
}));
for (const name of chosen) {
  // The heap takes longest, and is no timing, so the Nodes may share the machine for it.
  if (name === 'heap') await Promise.all(staged.map((line) => measure(name, line)));
  else for (const line of staged) await measure(name, line);
}
await backends.stop();
const tables = staged.map(({ result }) => toMarkdown(result)).join('\n\n');
console.log(tables);
if (options.write) writeDocs(withoutTargets(tables));

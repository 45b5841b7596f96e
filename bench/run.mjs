// `npm run bench -- [--only root,export] [--node 24] [--rounds 5] [--scaling] [--write]`
// Each figure comes from fresh processes, the two sides alternating. This process is their collector.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { folderOf, install, LINES, nodeBinary, pack, stage } from '../test/fixtures/prepare.mjs';
import { moveToCore } from './cores.mjs';
import { startCountingCollector } from './counting-collector.mjs';
import { sendRequests } from './load.mjs';
import { MACHINE, writeBlock } from './pages.mjs';
import { SLICES, WARM_UP_SLICES } from './programs/slices.mjs';
import { isShort, toMarkdown, toSummary, toSvg } from './report.mjs';
import { COMPARED, SCALED } from './workloads.mjs';

const text = { type: 'string' };
const { values: options } = parseArgs({
  options: { only: text, node: text, rounds: text, scaling: { type: 'boolean' }, write: { type: 'boolean' } },
});
assert(!options.write || !(options.only || options.node), '--write needs a full run');
const rounds = Number(options.rounds ?? (options.write ? 5 : 1));

const SLICE_REQUESTS = 2000;
/** Without `--rounds`, a row under its floor gets two more rounds, if they can be over by then. */
const TIME_LIMIT_MILLIS = 10 * 60_000;

const received = new Map();
const collector = await startCountingCollector((spans, path) =>
  received.set(path, (received.get(path) ?? 0) + spans.length),
);

/** Starts a program, with a collector URL of its own. */
function launch(line, program, toArguments, execArgv = []) {
  const query = `?${randomUUID()}`;
  const child = fork(join(line.programs, program), toArguments(collector.url + query), {
    execPath: nodeBinary(line.node),
    execArgv,
    env: {},
  });
  const exited = once(child, 'exit').then(([code]) => assert.equal(code, 0));
  const expectSpans = async (count) => {
    await exited;
    assert.equal(received.get(`/v1/traces${query}`) ?? 0, count, 'the collector must have every span');
  };
  return { child, expectSpans, reply: async () => (await once(child, 'message'))[0] };
}

// A measurement is a generator that yields whenever it is another's turn, and returns its figure.

async function* measure(line, side, round, { id, flags }, size = '') {
  const { child, reply, expectSpans } = launch(
    line,
    'measure.mjs',
    (url) => [side, line.name, id, url, size],
    flags,
  );
  let message = await reply();
  moveToCore(child, round);
  while (message === 'waiting') {
    yield;
    child.send('go');
    message = await reply();
  }
  await expectSpans(message.sent ?? 0);
  return message.value;
}

async function* measureService(line, side, round) {
  const { child, reply, expectSpans } = launch(line, 'service.mjs', (url) => [side, line.name, url]);
  const port = await reply();
  moveToCore(child, round);
  const cpuMicros = () => child.send('cpu') && reply();
  // The warm-up takes turns too. V8 discards the compiled code of a process that idles for seconds.
  let before;
  for (let slice = 0; slice < WARM_UP_SLICES + SLICES; slice++) {
    yield;
    if (slice === WARM_UP_SLICES) before = await cpuMicros();
    await sendRequests(port, SLICE_REQUESTS);
  }
  const after = await cpuMicros();
  child.disconnect();
  await expectSpans(side === 'none' ? 0 : 5 * (WARM_UP_SLICES + SLICES) * SLICE_REQUESTS);
  return (after - before) / (SLICES * SLICE_REQUESTS);
}

/** Each round starts the measurements afresh and lets them take turns on one core, so that a slow spell hits all alike. */
async function alternate(starters, first = 0, count = rounds) {
  const names = Object.keys(starters);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = first; round < first + count; round++) {
    const turns = names.reverse().map((name) => [name, starters[name](round)]);
    for (const [name, measurement] of turns) {
      const { done, value } = await measurement.next();
      if (done) samples[name].push(value);
      else turns.push([name, measurement]);
    }
  }
  return samples;
}

async function compare(line, workload, ...range) {
  const sides = (names, measureSide) =>
    alternate(
      Object.fromEntries(names.map((side) => [side, (round) => measureSide(line, side, round, workload)])),
      ...range,
    );
  if (workload.id !== 'service') return sides(['official', 'tracehost'], measure);
  const { none, official, tracehost } = await sides(['official', 'none', 'tracehost'], measureService);
  const added = (samples) => samples.map((sample, round) => sample - none[round]);
  return { official: added(official), tracehost: added(tracehost) };
}

async function runLine(line) {
  const { version } = JSON.parse(
    readFileSync(join(folderOf(line.name), 'node_modules/@opentelemetry/sdk-trace/package.json')),
  );
  const result = {
    node: line.node,
    title: `Node ${line.node}, against the official SDK ${version}`,
    compared: [],
    scaled: [],
  };
  const isChosen = ({ id }) => options.only?.split(',').includes(id) ?? true;
  for (const workload of COMPARED.filter(isChosen)) {
    const startedAt = performance.now();
    const samples = await compare(line, workload);
    const floor = workload.floors?.[line.node];
    result.compared.push({ ...workload, ...samples, floor, line, tookMillis: performance.now() - startedAt });
  }
  for (const workload of options.scaling || options.write || options.only ? SCALED.filter(isChosen) : []) {
    const sizes = (side) => ({
      [`${side}Small`]: (round) => measure(line, side, round, workload, workload.size),
      [`${side}Large`]: (round) => measure(line, side, round, workload, workload.size * 10),
    });
    const starters = {
      ...sizes('tracehost'),
      ...sizes('official'),
      ...(workload.hasControl && sizes('bare')),
    };
    result.scaled.push({ ...workload, ...(await alternate(starters)) });
  }
  return result;
}

/** One round can meet a slow spell, so the median of three decides. */
async function confirm(row) {
  if (performance.now() + 2.2 * row.tookMillis > TIME_LIMIT_MILLIS) return;
  const more = await compare(row.line, row, 1, 2);
  for (const side of ['official', 'tracehost']) row[side].push(...more[side]);
}

function writeDocs(results) {
  const caption = `${rounds} rounds on ${MACHINE}.`;
  writeBlock('operations', `${toSummary(results)}\n\n${caption}`);
  writeBlock('operations-in-full', [caption, ...results.map(toMarkdown)].join('\n\n'));
  writeFileSync(new URL('../docs/performance.svg', import.meta.url), toSvg(results));
}

install('nodes');
const tarball = pack();
const results = [];
for (const line of LINES.filter(({ node }) => !options.node || node === Number(options.node))) {
  results.push(await runLine({ ...line, programs: stage(line.name, tarball, 'bench/programs') }));
}
if (rounds === 1 && !options.rounds)
  for (const row of results.flatMap(({ compared }) => compared).filter(isShort)) await confirm(row);
console.log(results.map(toMarkdown).join('\n\n'));
collector.server.close();
if (options.write) writeDocs(results);
if (results.some(({ compared }) => compared.some(isShort))) process.exitCode = 1;

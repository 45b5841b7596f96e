// `npm run bench -- [--only root,export] [--node 24] [--rounds 7] [--write]`
// Each figure comes from fresh processes, the two sides alternating. This process is their collector.
import assert from 'node:assert/strict';
import { execFile, fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs, promisify } from 'node:util';
import { folderOf, install, LINES, nodeBinary, pack, stage } from '../packages/prepare.mjs';
import { startCountingCollector } from './counting-collector.mjs';
import { sendRequests } from './load.mjs';
import { isShort, toMarkdown, toSvg } from './report.mjs';
import { COMPARED, SCALED } from './workloads.mjs';

const text = { type: 'string' };
const { values: options } = parseArgs({
  options: { only: text, node: text, rounds: { ...text, default: '7' }, write: { type: 'boolean' } },
});
assert(!options.write || !(options.only || options.node), '--write needs a full run');

const WARM_UP_REQUESTS = 16_000;
const REQUESTS = 32_000;
const env = { PATH: process.env.PATH };

let received = 0;
const collector = await startCountingCollector((spans) => {
  received += spans.length;
});

async function measure(line, side, { id, flags = [] }, size = '') {
  received = 0;
  const args = [...flags, join(line.programs, 'measure.mjs'), side, line.name, id, collector.url, size];
  const { value, sent = 0 } = JSON.parse(
    (await promisify(execFile)(nodeBinary(line.node), args, { env })).stdout,
  );
  assert.equal(received, sent, `${side} lost spans in ${id}`);
  return value;
}

async function measureService(line, side) {
  received = 0;
  const child = fork(join(line.programs, 'service.mjs'), [side, line.name, collector.url], {
    execPath: nodeBinary(line.node),
    env,
  });
  const [port] = await once(child, 'message');
  const cpuAfter = async (requests) => {
    await sendRequests(port, requests);
    child.send('cpu');
    return (await once(child, 'message'))[0];
  };
  const before = await cpuAfter(WARM_UP_REQUESTS);
  const after = await cpuAfter(REQUESTS);
  child.disconnect();
  await once(child, 'exit');
  assert.equal(
    received,
    side === 'none' ? 0 : 5 * (WARM_UP_REQUESTS + REQUESTS),
    `${side} lost spans in the service`,
  );
  return (after - before) / REQUESTS;
}

/** Runs each of `measurers` once a round, in an order that turns round each time. */
async function alternate(measurers) {
  const names = Object.keys(measurers);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < Number(options.rounds); round++) {
    for (const name of names.reverse()) samples[name].push(await measurers[name]());
  }
  return samples;
}

async function compare(line, workload) {
  const sides = (names, measureSide) =>
    alternate(Object.fromEntries(names.map((side) => [side, () => measureSide(line, side, workload)])));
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
    title: `Node ${line.node}, against the official SDK ${version}`,
    compared: [],
    scaled: [],
  };
  const isChosen = ({ id }) => options.only?.split(',').includes(id) ?? true;
  for (const workload of COMPARED.filter(isChosen))
    result.compared.push({ ...workload, ...(await compare(line, workload)) });
  for (const workload of SCALED.filter(isChosen)) {
    const at = (size) => () => measure(line, 'tracehost', workload, size);
    result.scaled.push({
      ...workload,
      ...(await alternate({ small: at(workload.size), large: at(workload.size * 10) })),
    });
  }
  console.log(`${toMarkdown(result)}\n`);
  return result;
}

function writeDocs(results) {
  const page = new URL('../../docs/performance.md', import.meta.url);
  const machine = `Measured on ${availableParallelism()} cores of ${cpus()[0].model.trim()}, Linux x64, over ${options.rounds} rounds.`;
  const generated = [machine, ...results.map(toMarkdown)].join('\n\n');
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(/(<!-- generated -->).*(<!-- end -->)/s, `$1\n${generated}\n$2`),
  );
  writeFileSync(new URL('performance.svg', page), toSvg(results));
}

install('nodes');
const tarball = pack();
const results = [];
for (const line of LINES.filter(({ node }) => !options.node || node === Number(options.node))) {
  results.push(await runLine({ ...line, programs: stage(line.name, tarball, 'test/bench/programs') }));
}
collector.server.close();
if (options.write) writeDocs(results);
if (results.some(({ compared }) => compared.some(isShort))) process.exitCode = 1;

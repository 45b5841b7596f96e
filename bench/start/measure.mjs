// Starting one program again and again: untraced, under the flag, and under the official default.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { folderOf, nodeBinary } from '../../test/fixtures/prepare.mjs';
import { OFFICIAL, TRACEHOST, UNTRACED } from '../app/sides.mjs';
import { shuffled } from '../shuffled.mjs';

export const SIDES = [UNTRACED, TRACEHOST, OFFICIAL];

/** Each side is loaded as its manual says. The official packages hook `require` wherever they are installed. */
function flagsFor(side, { officialFixture }) {
  if (side === UNTRACED) return [];
  if (side === TRACEHOST) return ['--import', side.preload];
  return ['--require', createRequire(join(folderOf(officialFixture), 'package.json')).resolve(side.preload)];
}

/** The time that the main thread has run, which waiting for a core does not add to. */
const cpuMillisOf = (pid) => Number.parseInt(readFileSync(`/proc/${pid}/schedstat`, 'utf8'), 10) / 1e6;

/** The process inherits no variables, so none can point a tracer elsewhere. */
async function startOnce(subject, side, { cwd, args, variables }) {
  const receiver = await side.startReceiver();
  const startedAt = performance.now();
  const child = spawn(nodeBinary(subject.node), [...flagsFor(side, subject), ...args], {
    cwd,
    env: { NODE_ENV: 'production', ...variables, ...side.variablesFor(receiver) },
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  const [exited, errors] = [once(child, 'exit'), text(child.stderr)];
  child.stdout.resume();
  const isReady = await Promise.race([subject.untilReady(child).then(() => true), exited.then(() => false)]);
  if (!isReady)
    throw new Error(`${subject.title} ended before it was ready (${side.title}):\n${await errors}`);
  const sample = { wall: performance.now() - startedAt, cpu: cpuMillisOf(child.pid) };
  kill();
  await exited;
  process.off('exit', kill);
  receiver.stop();
  return sample;
}

/** Gives a Map from each side to its `{ wall, cpu }` milliseconds in each round. */
export async function measureStarts(subject, nextCommand, rounds) {
  const samples = new Map(SIDES.map((side) => [side, []]));
  // Round 0 is not counted: it reads the files from the disk, and Parse Server makes its tables.
  for (let round = 0; round <= rounds; round++) {
    for (const side of shuffled(SIDES)) {
      const sample = await startOnce(subject, side, await nextCommand());
      if (round > 0) samples.get(side).push(sample);
    }
  }
  return samples;
}

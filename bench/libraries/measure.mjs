// One subject's sides, each a process, taking turns at each of its cases.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { moveToCore } from '../cores.mjs';
import { startCountingCollector } from '../counting-collector.mjs';
import { shuffled } from '../shuffled.mjs';

const TURNS = 12;
const WARM_UP_SHARE = 0.4;
const ANSWER_LIMIT_MILLIS = 60_000;

/** It inherits no variables, so none can point a tracer elsewhere. */
async function launch({ name, folder, execPath, args, variables }, side) {
  let spans = 0;
  const { server, url } = await startCountingCollector(({ length }) => {
    spans += length;
  });
  const child = fork(join(folder, 'side.cjs'), [side, name, ...args], {
    cwd: folder,
    execPath,
    env: { ...variables, OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: url, OTEL_BSP_MAX_QUEUE_SIZE: '100000' },
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  const ended = new AbortController();
  child.on('exit', (code, signal) => ended.abort(`ended with ${signal ?? code}`));
  async function nextMessage() {
    const timer = setTimeout(() => ended.abort('does not answer'), ANSWER_LIMIT_MILLIS);
    try {
      return (await once(child, 'message', { signal: ended.signal }))[0];
    } catch (error) {
      throw new Error(`the side "${side}" ${ended.signal.reason ?? error.message}`);
    } finally {
      clearTimeout(timer);
    }
  }
  return {
    side,
    pid: child.pid,
    nextMessage,
    spanCount: () => spans,
    ask(command, argument) {
      child.send({ command, argument });
      return nextMessage();
    },
    stop() {
      child.kill('SIGKILL');
      server.close().closeAllConnections();
    },
  };
}

/** Gives all sides the same work for about `millis`, and tells how long one operation on each takes in all. */
async function warmUp(sides, name, millis) {
  // The first call connects and loads code.
  await Promise.all(sides.map(({ ask }) => ask('run', { name, count: 1 })));
  const startedAt = performance.now();
  let millisEach;
  for (let count = 1; count > 0; ) {
    const before = performance.now();
    for (const { ask } of sides) await ask('run', { name, count });
    millisEach = (performance.now() - before) / count;
    const fitting = Math.floor((startedAt + millis - performance.now()) / millisEach);
    count = fitting < count ? 0 : Math.min(2 * count, fitting);
  }
  return millisEach;
}

/** By side: the CPU time of an operation in each turn, with the last export spread over all; and its spans. */
async function measureCase(sides, name, millis) {
  const millisEach = await warmUp(sides, name, WARM_UP_SHARE * millis);
  const count = Math.ceil(((1 - WARM_UP_SHARE) * millis) / TURNS / millisEach);
  const tallies = [];
  for (const one of sides) {
    const { cpuMicros } = await one.ask('flush');
    tallies.push({ one, cpuMicros, spansBefore: one.spanCount(), failures: 0, micros: [] });
  }
  for (let turn = 0; turn < TURNS; turn++)
    for (const tally of shuffled(tallies)) {
      const { failures, cpuMicros } = await tally.one.ask('run', { name, count });
      tally.micros.push((cpuMicros - tally.cpuMicros) / count);
      Object.assign(tally, { cpuMicros, failures: tally.failures + failures });
    }
  const figures = {};
  for (const { one, cpuMicros, spansBefore, failures, micros } of tallies) {
    assert.equal(
      failures,
      tallies[0].failures,
      `"${name}" fails otherwise on the side "${one.side}" than untraced`,
    );
    const lastExport = ((await one.ask('flush')).cpuMicros - cpuMicros) / (TURNS * count);
    figures[one.side] = {
      micros: micros.map((sample) => sample + lastExport),
      // Each turn has a caller's span.
      spans: Math.max(0, one.spanCount() - spansBefore - TURNS) / (TURNS * count),
    };
  }
  return { name: tallies[0].failures > 0 ? `${name} (rejects)` : name, ...figures };
}

/** Takes about `millis` for each case. `index` chooses the core. */
export async function measureSubject(subject, index, millis) {
  const sides = await Promise.all(subject.sides.map((side) => launch(subject, side)));
  try {
    const [{ names }] = await Promise.all(sides.map(({ nextMessage }) => nextMessage()));
    for (const one of sides) moveToCore(one, index);
    const rows = [];
    for (const name of names)
      rows.push({ subject: subject.title, ...(await measureCase(sides, name, millis)) });
    await Promise.all(sides.map(({ ask }) => ask('close')));
    return rows;
  } finally {
    for (const { stop } of sides) stop();
  }
}

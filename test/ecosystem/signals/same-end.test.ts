// Each program ends the same way traced and untraced, and each of its spans arrives once or is counted as lost.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { describe, expect, inject, test } from 'vitest';
import { nodeBinary } from '../../fixtures/prepare.mjs';
import { startCommand } from '../../support/child.ts';
import { startCollector, startDeadCollector } from '../../support/collector.ts';
import { attributeOf } from '../../support/decode.mjs';

const ANSWERED = 10;
const HELD = 20;
const REQUESTS = ANSWERED + HELD;

const AS_PID_1 = ['unshare', '--user', '--map-root-user', '--pid', '--kill-child'];
const WITHOUT_TERMINAL = process.platform === 'linux' ? ['setsid'] : [];
const probe = spawnSync(AS_PID_1[0], [...AS_PID_1.slice(1), 'true'], { encoding: 'utf8' });

const statusOf = (port, path) =>
  new Promise((resolve) =>
    get({ host: '127.0.0.1', port, path, agent: false }, (response) =>
      resolve(response.resume().statusCode),
    ).on('error', () => resolve('cut off')),
  );

/** What a test does once a server holds its requests. */
const send =
  (signal) =>
  ({ pid }) =>
    process.kill(pid, signal);
async function signalTwice({ pid, printed, collector }) {
  // Where it can, the second comes while the spans are being sent for the first.
  const sending = collector ? [once(collector.server, 'connection')] : [];
  process.kill(pid, 'SIGTERM');
  await Promise.race([printed(/closing/), ...sending]);
  process.kill(pid, 'SIGTERM');
}
async function signalThenClose({ pid, port }) {
  process.kill(pid, 'SIGTERM');
  // An answer shows that the event loop has seen the signal.
  await statusOf(port, '/');
  await statusOf(port, '/close');
}

/** `end` is a status or a signal, `spans` counts all, and `cut` those that are still open when the process ends. */
const server = (name, end, more = {}) => ({
  args: ['server.cjs', name],
  end,
  spans: REQUESTS + 1,
  act: send('SIGTERM'),
  ...more,
});
const script = (name, end, spans = 1) => ({ args: ['script.cjs', name], end, spans });

const PROGRAMS = {
  'no handler': server('none', 'SIGTERM', { spans: REQUESTS, cut: HELD }),
  'no handler and no terminal, at SIGINT': server('none', 'SIGINT', {
    spans: REQUESTS,
    cut: HELD,
    act: send('SIGINT'),
  }),
  '`on`, and process.exit()': server('on', 7),
  '`once`, and an empty event loop': server('once', 0),
  '`once`, which raises the signal if no listener is left': server('raisesIfLast', 'SIGTERM', { cut: HELD }),
  NestJS: server('nest', 'SIGTERM'),
  terminus: server('terminus', 'SIGTERM'),
  'close-with-grace': server('closeWithGrace', 0),
  'signal-exit': server('signalExit', 'SIGTERM', { cut: HELD }),
  'a second signal after `once`': server('stuck', 'SIGTERM', { cut: HELD, act: signalTwice }),
  'a second signal to close-with-grace': server('closeWithGraceStuck', 1, { cut: HELD, act: signalTwice }),
  'PID 1 with no handler': server('none', 0, { isPid1: true, spans: REQUESTS + 3, act: signalThenClose }),
  'PID 1 with terminus': server('terminus', 0, { isPid1: true }),
  'execSync before any span': script('beforeAnySpan', 'SIGTERM', 0),
  'execSync after a span': script('afterSpan', 'SIGTERM'),
  'execSync while a batch comes due': { ...script('whileDue', 'SIGTERM'), batchDelay: 20 },
  'execSync after a flush': script('afterFlush', 'SIGTERM'),
  'execSync with more jobs waiting': script('withMoreJobs', 'SIGTERM'),
  'a handler that is added only if there is none': script('listensUnlessTaken', 0),
  'process.emit() of a signal': script('emits', 0),
  'a first span while closing': script('firstSpanWhileClosing', 'SIGTERM'),
};

/** Without a `collector` it runs untraced. Returns all that can be seen of the run, with our own lines apart. */
async function runProgram(
  node,
  { args, act, isPid1, batchDelay = 600_000 },
  collector = undefined,
  exitMillis = 0,
) {
  const flags = collector ? ['--import', 'tracehost/auto', '--import', './budget.mjs'] : [];
  const [command, ...rest] = [...(isPid1 ? AS_PID_1 : WITHOUT_TERMINAL), nodeBinary(node), ...flags, ...args];
  const env = {
    HELD,
    EXIT_MILLIS: exitMillis,
    OTEL_EXPORTER_OTLP_ENDPOINT: collector?.origin,
    OTEL_BSP_SCHEDULE_DELAY: batchDelay,
    OTEL_EXPORTER_OTLP_TIMEOUT: 600_000,
  };
  const { done, printed } = startCommand(command, rest, { cwd: inject('staged'), env });
  const answers = [];
  if (act) {
    const [, port, pid] = await printed(/port (\d+), process (\d+)\./);
    const request = (count, path) => Array.from({ length: count }, () => statusOf(port, path));
    answers.push(...(await Promise.all(request(ANSWERED, '/'))), ...request(HELD, '/held'));
    await printed(/holding/);
    await act({ pid: Number(pid), port, printed, collector });
  }
  const { code, signal, stdout, stderr } = await done;
  const ours = /^tracehost: .*\n/gm;
  const seen = {
    end: signal ?? code,
    stdout: stdout.replace(/port \d+, process \d+/, ''),
    stderr: stderr.replace(ours, ''),
    answers: await Promise.all(answers),
  };
  return { seen, warnings: stderr.match(ours) ?? [] };
}

/** A line with "in all" gives the total so far. */
function countLost(warnings) {
  return warnings.reduce((lost, line) => {
    const [, count = 0, isTotal] = /Lost (\d+) spans?( in all)? because the process ended/.exec(line) ?? [];
    return Number(count) + (isTotal ? 0 : lost);
  }, 0);
}

describe.each([20, 22, 24])('on Node %i', (node) => {
  test.for(Object.entries(PROGRAMS))('%s', async ([, program], { skip }) => {
    skip(
      Boolean(program.isPid1) && probe.status !== 0,
      `no PID namespace here: ${probe.error ?? probe.stderr}`,
    );
    const healthy = await startCollector();
    const [untraced, delivered, refused, unanswered] = await Promise.all([
      runProgram(node, program),
      runProgram(node, program, healthy, 60_000),
      runProgram(node, program, await startDeadCollector(), 250),
      runProgram(node, program, await startCollector(() => 'hang'), 250),
    ]);
    expect(untraced.seen.end).toBe(program.end);
    for (const traced of [delivered, refused, unanswered]) expect(traced.seen).toEqual(untraced.seen);
    expect({
      arrived: healthy.spans.length,
      distinct: new Set(healthy.spans.map(({ spanId }) => String(spanId))).size,
      cut: healthy.spans.filter((span) => attributeOf(span, 'tracehost.interrupted')).length,
      warnings: delivered.warnings,
      lost: [countLost(refused.warnings), countLost(unanswered.warnings)],
    }).toEqual({
      arrived: program.spans,
      distinct: program.spans,
      cut: program.cut ?? 0,
      warnings: [],
      lost: [program.spans, program.spans],
    });
  });

  test('the one limit: after a span, synchronous code runs on, and then SIGTERM ends the process', async () => {
    const collector = await startCollector();
    const { seen } = await runProgram(node, script('runsOn', 'SIGTERM'), collector, 60_000);
    expect([seen.end, seen.stdout, collector.names()]).toEqual(['SIGTERM', 'next step\n', ['work']]);
  });
});

// What is special to the `signals` option and to other packages' parts. `test/ecosystem/signals` has the table of programs.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { app, FOREIGN_PROCESSOR } from '../../support/app.ts';
import { makeCertificates } from '../../support/certificates.ts';
import { runCommand, scratch, start } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';

const register = `signals: ['SIGTERM', 'SIGINT']`;

/** Runs a server-like app with three spans queued, and signals it. */
async function signalled({ before = '', after = '', signal = 'SIGTERM', respond = undefined, ...options }) {
  const collector = await startCollector(respond);
  const body = `const alive = setInterval(() => {}, 1000); ${after}; end(3); await sleep(1); console.log('ready');`;
  const { child, done, printed } = start(before + app(collector.url, body, { register, ...options }));
  await printed(/ready/);
  child.kill(signal);
  const result = await done;
  return { ...result, stdout: result.stdout.replace('ready\n', ''), delivered: collector.spans.length };
}

test('no signal is listened for unless asked', async () => {
  expect(await signalled({ register: '' })).toMatchObject({ signal: 'SIGTERM', delivered: 0 });
});

test("alone, it finishes the flush for another package's exporter and processor", async () => {
  const provider = `spanProcessors: [processor, { onStart() {}, onEnd() {}, forceFlush: () => sleep(50).then(() => console.log('flushed')) }]`;
  expect(await signalled({ processor: FOREIGN_PROCESSOR, provider })).toMatchObject({
    signal: 'SIGTERM',
    stdout: 'exported 3\nflushed\n',
    stderr: '',
  });
});

const graceful = (method) =>
  `process.${method}('SIGTERM', async () => { console.log('closing'); await sleep(100); end(1, 'last'); process.exitCode = 7; clearInterval(alive); });`;

test.each([
  ['once, before ours', { before: graceful('once') }],
  ['once, in front of ours', { after: graceful('prependOnceListener') }],
])("the app's own handler, added %s, runs once and decides how it ends", async (_name, options) => {
  expect(await signalled(options)).toEqual({
    code: 7,
    signal: null,
    stdout: 'closing\n',
    stderr: '',
    delivered: 4,
  });
});

test('removeAllListeners() costs no span, with a handler that raises the signal again or with none', async () => {
  const after = "process.removeAllListeners('SIGTERM');";
  const handler = `process.once('SIGTERM', async () => { await sleep(1); end(1, 'last'); process.kill(process.pid, 'SIGTERM'); })`;
  expect(await signalled({ after })).toMatchObject({ signal: 'SIGTERM', stderr: '', delivered: 3 });
  expect(await signalled({ after: after + handler })).toMatchObject({
    signal: 'SIGTERM',
    stderr: '',
    delivered: 4,
  });
});

test('listeners that the app takes away and puts back leave the signal fatal', async () => {
  const after = `const saved = process.listeners('SIGTERM'); process.removeAllListeners('SIGTERM');
    await sleep(1); for (const listener of saved) process.on('SIGTERM', listener)`;
  expect(await signalled({ after })).toMatchObject({ signal: 'SIGTERM', stderr: '', delivered: 3 });
});

test("the wait at the end is limited also where fake timers stop performance.now(), as Sinon's do", async () => {
  const after = 'performance.now = () => 0';
  const processor = 'new BatchSpanProcessor(exporter, { exitTimeoutMillis: 200 })';
  expect(await signalled({ after, processor, respond: () => 'hang' })).toMatchObject({
    signal: 'SIGTERM',
    stderr: expect.stringContaining('Lost 3 spans'),
  });
});

const signalExit = `(await import('signal-exit')).onExit((_code, signal) => console.log('cleanup', signal));`;

test.each([
  ['before', { before: signalExit }],
  ['after', { after: signalExit }],
])('beside signal-exit, loaded %s us, the process still dies of the signal', async (_name, options) => {
  expect(await signalled(options)).toEqual({
    code: null,
    signal: 'SIGTERM',
    stdout: 'cleanup SIGTERM\n',
    stderr: '',
    delivered: 3,
  });
});

test("beside signal-exit, another package's exporter is waited for too", async () => {
  expect(await signalled({ before: signalExit, processor: FOREIGN_PROCESSOR })).toMatchObject({
    signal: 'SIGTERM',
    stdout: 'cleanup SIGTERM\nexported 3\n',
    stderr: expect.stringContaining('3 spans could not be sent at once'),
  });
});

test('the option listens at once, and process.kill is left alone until a signal has come', async () => {
  const before = 'const { kill } = process;';
  const after = `console.log(process.listenerCount('SIGTERM'), process.kill === kill)`;
  expect(await signalled({ before, after, signal: 'SIGINT' })).toMatchObject({
    signal: 'SIGINT',
    stdout: '1 true\n',
    delivered: 3,
  });
});

test.each([
  [
    'an app that carries on',
    `const alive = setInterval(() => {}, 1000); process.on('SIGTERM', () => clearInterval(alive));`,
    { code: 0 },
  ],
  ['an app that has run out of work', '', { signal: 'SIGTERM' }],
])('a request that is under way at the signal is not sent again, for %s', async (_name, body, ending) => {
  const collector = await startCollector(async () => {
    child.kill('SIGTERM');
    await printed(/emitted/);
  });
  const spy = `const { emit } = process;
    process.emit = (...args) => { if (args[0] === 'SIGTERM') console.log('emitted'); return emit.apply(process, args); };`;
  const processor = `new BatchSpanProcessor(exporter, { scheduledDelayMillis: ${body ? 0 : 60_000}, exitTimeoutMillis: 20_000 })`;
  const { child, done, printed } = start(spy + app(collector.url, `${body} end();`, { register, processor }));
  expect(await done).toMatchObject({ ...ending, stderr: '' });
  expect([collector.requests.length, collector.names()]).toEqual([1, ['span0']]);
});

describe.each(['http', 'https'])('over %s, an export that is in flight', (protocol) => {
  test.each([
    ['at a fatal signal is not sent again', '', 200, { signal: 'SIGTERM' }],
    [
      'at process.exit() is not sent again',
      `process.on('SIGTERM', () => process.exit(3));`,
      200,
      { code: 3 },
    ],
    ['at a fatal signal is sent again if it fails', '', 503, { signal: 'SIGTERM' }],
  ])('%s, and the app runs no further', async (_name, handler, status, ending) => {
    const certificates = protocol === 'https' ? makeCertificates() : undefined;
    const respond = async ({ index }) => {
      if (index > 0) return 200;
      child.kill('SIGTERM');
      await printed(/emitted/);
      return status;
    };
    const collector = await startCollector(respond, { tls: certificates?.mutualServer });
    const spy = `const { emit } = process;
      process.emit = (...args) => {
        if (args[0] === 'SIGTERM') { console.log('emitted'); setImmediate(console.log, 'ran on'); }
        return emit.apply(process, args);
      };`;
    const processor = 'new SimpleSpanProcessor(exporter, { exitTimeoutMillis: 20_000 })';
    const body = `setInterval(() => {}, 1000); ${handler} end();`;
    const { child, done, printed } = start(spy + app(collector.url, body, { register, processor }), {
      env: certificates?.env,
    });
    expect(await done).toMatchObject({
      ...ending,
      stdout: 'emitted\n',
      stderr: expect.not.stringContaining('Lost'),
    });
    expect([collector.requests.length, collector.names()]).toEqual([status === 200 ? 1 : 2, ['span0']]);
  });
});

test('open spans beyond the tracked ones are counted, unless they have ended', async () => {
  const after = `
    const streams = Array.from({ length: 18_000 }, () => provider.getTracer('t').startSpan('stream'));
    for (const stream of streams.slice(0, 16)) stream.end();`;
  const processor = 'new BatchSpanProcessor(exporter, { maxQueueSize: 20_000, exitTimeoutMillis: 60_000 })';
  const { signal, stderr, delivered } = await signalled({ after, processor });
  // The first of the three short spans pushes out one more.
  expect([signal, delivered]).toEqual(['SIGTERM', 18_003 - 1601]);
  expect(stderr).toContain('Lost 1,601 spans because the process ended first: more were open than');
  expect(stderr).not.toContain('never');
}, 90_000);

test('spans that fail at the signal stay queued for an app that lives on', async () => {
  const after = `process.on('SIGTERM', async () => { await provider.shutdown(); clearInterval(alive); })`;
  const result = await signalled({
    after,
    respond: ({ index }) => (index === 0 ? 'hang' : 200),
    provider: 'exitTimeoutMillis: 1000',
  });
  expect(result).toMatchObject({ code: 0, delivered: 3 });
  expect(result.stderr).not.toContain('Lost');
});

test('a process that survives the raised signal goes on exporting in the background', async () => {
  const after = `
    process.on('removeListener', (event) => event === 'SIGWINCH' && setTimeout(() => {
      end(40);
      console.log(processor.stats().pending);
      clearInterval(alive);
    }, 200));`;
  expect(await signalled({ after, signal: 'SIGWINCH', register: `signals: ['SIGWINCH']` })).toMatchObject({
    code: 0,
    stdout: '40\n',
    stderr: '',
    delivered: 43,
  });
});

test('an exit of the app during the flush does not replace the death by signal', async () => {
  const processor = 'new BatchSpanProcessor({ export() { setTimeout(process.exit, 20, 0); } })';
  expect(await signalled({ processor })).toMatchObject({
    signal: 'SIGTERM',
    stderr: expect.stringContaining('Lost 3 spans'),
  });
});

test('a tail-sampled request that fails while the app closes is still delivered whole', async () => {
  const after = `
    const root = provider.getTracer('t').startSpan('root');
    root.child('before the signal').end();
    process.on('SIGTERM', () => { root.setStatus({ code: 2 }).end(); clearInterval(alive); });`;
  expect(
    await signalled({ after, processor: 'new TailSamplingProcessor(new BatchSpanProcessor(exporter))' }),
  ).toMatchObject({ code: 0, delivered: 2 });
});

test("a collector that hangs at the signal does not use up another processor's budget", async () => {
  const healthy = await startCollector();
  const after = `
    const other = new BasicTracerProvider({
      spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter({ url: '${healthy.url}' }))],
      exitTimeoutMillis: 1500,
    });
    process.on('SIGTERM', () => { other.getTracer('t').startSpan('closing').end(); process.exit(); });`;
  const { stderr } = await signalled({ after, respond: () => 'hang', provider: 'exitTimeoutMillis: 1500' });
  expect([healthy.names(), stderr]).toEqual([['closing'], expect.stringContaining('Lost 3 spans')]);
});

test("nor that of another package's processor", async () => {
  const slow = `{ onStart() {}, onEnd() {}, forceFlush: () => sleep(50).then(() => console.log('flushed')) }`;
  const provider = `exitTimeoutMillis: 500, spanProcessors: [processor, ${slow}]`;
  expect(await signalled({ respond: () => 'hang', provider })).toMatchObject({
    signal: 'SIGTERM',
    stdout: 'flushed\n',
  });
});

test.runIf(process.platform === 'linux')('a terminal in raw mode is reset, as it is without us', async () => {
  const collector = await startCollector();
  const file = join(scratch(), 'raw.mjs');
  const body = `process.stdin.setRawMode(true); end(); process.kill(process.pid, 'SIGTERM'); await sleep(10_000);`;
  writeFileSync(file, app(collector.url, body, { register }));
  // `script` gives the command a terminal.
  const { stdout } = await runCommand(
    'script',
    ['-qc', `'${process.execPath}' '${file}'; stty -a`, '/dev/null'],
    {
      env: { SHELL: '/bin/sh' },
    },
  );
  expect([collector.names(), /-?icanon/.exec(stdout)?.[0]]).toEqual([['span0'], 'icanon']);
});

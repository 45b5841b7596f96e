import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { app, FOREIGN_PROCESSOR } from '../../support/app.ts';
import { makeCertificates } from '../../support/certificates.ts';
import { evaluate, run, start } from '../../support/child.ts';
import { startCollector, startDeadCollector } from '../../support/collector.ts';

const ENDINGS = [
  ['finishes', 'process.exitCode = 5', 5],
  ['calls process.exit()', 'process.exit(3)', 3],
  ['throws', `setTimeout(() => { throw new Error('crash'); })`, 1],
  ['leaves a rejection unhandled', `Promise.reject(new Error('crash'))`, 1],
];

// Far beyond every budget used here, and far below the time-outs that a missing bound would fall back on.
const withinBudget = (promise) =>
  Promise.race([promise, new Promise((resolve) => setTimeout(resolve, 8000, 'still running').unref())]);
const lostAtExit = (count) => new RegExp(`^tracehost: Lost ${count} because the process ended`, 'm');

describe.each(ENDINGS)('a script that %s', (_name, ending, code) => {
  test('delivers what is queued and in flight, with its exit status and output unchanged', async () => {
    const collector = await startCollector();
    const body = `end(600); ${ending};`;
    const [traced, untraced] = await Promise.all([
      run(app(collector.url, body)),
      run(app(collector.url, body), { env: { OTEL_SDK_DISABLED: 'true' } }),
    ]);
    const anonymous = (text) => text.replaceAll(/\.tmp\/[\w-]+/g, '');
    expect([traced.code, traced.stdout, anonymous(traced.stderr)]).toEqual([
      code,
      '',
      anonymous(untraced.stderr),
    ]);
    expect([collector.spans.length, new Set(collector.names()).size]).toEqual([600, 600]);
  });

  test('ends in time when the collector never answers, and reports the number lost', async () => {
    const collector = await startCollector(() => 'hang');
    const result = await withinBudget(
      run(
        app(collector.url, `end(600); ${ending};`, {
          exporter: 'timeoutMillis: 60000',
          provider: 'exitTimeoutMillis: 300',
        }),
      ),
    );
    expect(result).toMatchObject({ code, stderr: expect.stringMatching(lostAtExit('600 spans')) });
  });
});

describe.each(ENDINGS.slice(0, 2))('when a script %s', (_name, ending, code) => {
  test('a failed request is retried, and a batch that is too large is split', async () => {
    const collector = await startCollector(({ index }) => [503, 413][index]);
    expect((await run(app(collector.url, `end(4); ${ending};`))).code).toBe(code);
    expect(collector.names()).toEqual(['span0', 'span1', 'span2', 'span3']);
  });

  test('Retry-After is honoured, and the spans are reported', async () => {
    const collector = await startCollector(
      (_request, response) => response.setHeader('retry-after', '30') && 429,
    );
    const { stderr } = await withinBudget(run(app(collector.url, `end(2); ${ending};`)));
    expect([collector.requests.length, stderr]).toEqual([1, expect.stringMatching(lostAtExit('2 spans'))]);
  });

  test("spans that end in the app's own later exit listener are delivered", async () => {
    const collector = await startCollector();
    await run(app(collector.url, `end(); process.on('exit', () => end(3, 'last')); ${ending};`));
    expect(collector.names()).toEqual(['span0', 'last0', 'last1', 'last2']);
  });

  test("one provider's silent collector does not cost another provider its spans", async () => {
    const [silent, working] = [await startCollector(() => 'hang'), await startCollector()];
    const body = `
      const other = new BasicTracerProvider({ spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter({ url: '${working.url}' }))] });
      end();
      for (let i = 0; i < 1200; i++) other.getTracer('t').startSpan('other').end();
      ${ending};`;
    const { stderr } = await run(app(silent.url, body));
    expect([working.spans.length, stderr]).toEqual([1200, expect.stringMatching(lostAtExit('1 span'))]);
  });
});

describe('an abrupt exit', () => {
  test('sends again a request whose answer does not come', async () => {
    const collector = await startCollector(({ index }) =>
      index === 0 ? child.kill('SIGUSR2') && 'hang' : 200,
    );
    const body = `process.on('SIGUSR2', () => process.exit(0)); end(); await sleep(60_000);`;
    const { child, done } = start(
      app(collector.url, body, { processor: 'new SimpleSpanProcessor(exporter)' }),
    );
    expect([(await done).stderr, collector.requests.length, collector.names()]).toEqual(['', 2, ['span0']]);
  });

  test('uses the TLS settings, gzip and the last resolved headers', async () => {
    const certificates = makeCertificates();
    const collector = await startCollector(undefined, { tls: certificates.mutualServer });
    const exporter = `compression: 'gzip', headers: async () => ({ authorization: 'token ' + (globalThis.n = (globalThis.n ?? 0) + 1) })`;
    const body = 'for (const _ of [1, 2]) { end(); await forceFlush(); } end(); process.exit();';
    await run(app(collector.url, body, { exporter }), { env: certificates.env });
    expect(
      collector.requests.map(({ headers }) => `${headers.authorization} ${headers['content-encoding']}`),
    ).toEqual(['token 1 gzip', 'token 2 gzip', 'token 2 gzip']);
  });

  test("has a header function's answer even before the first export", async () => {
    const collector = await startCollector();
    await run(
      app(collector.url, 'await sleep(1); end(); process.exit();', {
        exporter: `headers: async () => ({ key: 'early' })`,
      }),
    );
    expect(collector.requests.map(({ headers }) => headers.key)).toEqual(['early']);
  });

  test("goes through a user's redacting wrapper", async () => {
    const collector = await startCollector();
    const processor = `new BatchSpanProcessor({ export: (spans, done) => exporter.export(spans.map((span) => ({ ...span, name: 'redacted' })), (result) => done(result)) })`;
    const { stderr } = await run(app(collector.url, 'end(2); process.exit();', { processor }));
    expect([collector.names(), stderr]).toEqual([['redacted', 'redacted'], '']);
  });

  test("does not run the app's preloads again in its worker", async () => {
    const collector = await startCollector();
    const preload = `--import=data:text/javascript,import{writeSync}from'node:fs';writeSync(1,'preloaded;')`;
    const { stdout } = await run(app(collector.url, 'end(); process.exit();'), {
      flags: [preload],
      env: { NODE_OPTIONS: `${preload};` },
    });
    expect([stdout, collector.names()]).toEqual(['preloaded;preloaded;', ['span0']]);
  });

  test.each([
    ["another package's exporter", { processor: FOREIGN_PROCESSOR }],
    ["a user's fetch", { exporter: 'fetch' }],
    ["a user's agent", { exporter: `agent: new (await import('node:http')).Agent()` }],
    [
      'a certificate check that cannot cross threads',
      { exporter: 'httpAgentOptions: { checkServerIdentity() {} }' },
    ],
  ])('reports the loss with %s, which an ordinary end delivers', async (_name, options) => {
    const collector = await startCollector();
    const abrupt = await run(app(collector.url, 'end(7); process.exit(4);', options));
    expect([abrupt.code, abrupt.stderr, collector.spans]).toEqual([
      4,
      expect.stringMatching(lostAtExit('7 spans')),
      [],
    ]);
    const ordinary = await run(app(collector.url, 'end(7);', options));
    expect(ordinary.stderr).toBe('');
    // The foreign exporter prints what it gets, and sends nothing.
    if (options.processor === FOREIGN_PROCESSOR) expect(ordinary.stdout).toBe('exported 7\n');
    else expect(collector.spans).toHaveLength(7);
  });

  test('starts no worker and loads no networking module when nothing is pending', async () => {
    const collector = await startCollector();
    const body = `process.on('exit', () => console.log(JSON.stringify(process.moduleLoadList.filter((name) => /NativeModule (worker_threads|https?)$/.test(name))))); process.exit();`;
    expect(await evaluate(app(collector.url, body))).toEqual([]);
  });

  test('prints the totals that the rate limit held back', async () => {
    const collector = await startCollector();
    const { stderr } = await run(
      app(collector.url, 'end(30); process.exit();', {
        processor: 'new BatchSpanProcessor(exporter, { maxQueueSize: 5 })',
      }),
    );
    expect([collector.spans.length, stderr]).toEqual([
      10,
      expect.stringContaining('Lost 20 spans in all because the queue was full'),
    ]);
  });
});

describe('what holds the process', () => {
  test('not background retries', async () => {
    const collector = await startDeadCollector();
    const result = await withinBudget(
      run(
        app(collector.url, 'end(); await sleep(300);', {
          processor: 'new SimpleSpanProcessor(exporter, { exitTimeoutMillis: 200 })',
        }),
      ),
    );
    expect(result).toMatchObject({ code: 0, stderr: expect.stringMatching(lostAtExit('1 span')) });
  });

  test('not a connect that never completes', async () => {
    // A listener that never accepts: once its backlog is full, further connects stay pending.
    const listener = start(`
      import { connect, createServer } from 'node:net';
      const server = createServer().listen({ host: '127.0.0.1', port: 0, backlog: 1 }, () => {
        const { port } = server.address();
        for (let i = 0; i < 4; i++) connect(port, '127.0.0.1');
        process.nextTick(() => { console.log(port); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20_000); });
      });`);
    const [port] = await listener.printed(/\d+/);
    const options = {
      exporter: 'timeoutMillis: 60000',
      processor: 'new SimpleSpanProcessor(exporter, { exitTimeoutMillis: 300 })',
    };
    const result = await withinBudget(run(app(`http://127.0.0.1:${port}`, 'end();', options)));
    expect(result).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/no progress in connecting.*Lost 1 span/s),
    });
  });

  test('not an exporter that never calls back', async () => {
    const collector = await startCollector();
    const result = await withinBudget(
      run(
        app(collector.url, 'end();', {
          processor: 'new SimpleSpanProcessor({ export() {} }, { exitTimeoutMillis: 100 })',
        }),
      ),
    );
    expect(result).toMatchObject({ code: 0, stderr: expect.stringMatching(lostAtExit('1 span')) });
  });

  test("not the app's own beforeExit listener that ends a span each time", async () => {
    const collector = await startCollector();
    const result = await withinBudget(run(app(collector.url, `process.on('beforeExit', () => end());`)));
    expect(result).toMatchObject({ code: 0, stderr: '' });
    expect(collector.names()).toEqual(['span0']);
  });

  test.each(['forceFlush()', 'provider.shutdown()', 'processor.forceFlush()'])(
    'an explicit %s, until it settles',
    async (call) => {
      const collector = await startCollector(({ index }) => (index < 2 ? 503 : 200));
      const result = await run(
        app(collector.url, `end(); await ${call}; console.log('settled');`, {
          provider: 'exitTimeoutMillis: 0',
        }),
      );
      expect([result.code, result.stdout, collector.names()]).toEqual([0, 'settled\n', ['span0']]);
    },
  );
});

test.each(['forceFlush()', 'provider.forceFlush()', 'processor.forceFlush()', 'provider.shutdown()'])(
  'an unawaited %s that meets a 400 is a warning, and the app lives',
  async (call) => {
    const collector = await startCollector(() => 400);
    const result = await run(
      app(
        collector.url,
        `end(); ${call}; while (processor.stats().pending) await sleep(10); await sleep(10); console.log('alive');`,
      ),
    );
    expect(result).toMatchObject({ code: 0, stdout: 'alive\n', stderr: expect.stringContaining('HTTP 400') });
  },
);

test('many providers share their listeners, and a provider that has shut down is freed', async () => {
  const result = await evaluate(
    `import { BasicTracerProvider, BatchSpanProcessor, InMemorySpanExporter, TailSamplingProcessor } from 'tracehost';
    const events = ['exit', 'beforeExit', 'uncaughtExceptionMonitor', 'SIGTERM', 'newListener'];
    const before = events.map((event) => process.listenerCount(event));
    const added = () => events.map((event, index) => process.listenerCount(event) - before[index]);
    const refs = [];
    async function use() {
      const providers = Array.from({ length: 50 }, () => {
        const exporter = new InMemorySpanExporter();
        const provider = new BasicTracerProvider({ spanProcessors: [new TailSamplingProcessor(new BatchSpanProcessor(exporter), { ratio: 1 })] });
        provider.register({ signals: ['SIGTERM'] });
        provider.getTracer('t').startSpan('s').end();
        refs.push(new WeakRef(provider), new WeakRef(exporter));
        return provider;
      });
      const during = added();
      await Promise.all(providers.map((provider) => provider.shutdown()));
      return during;
    }
    const during = await use();
    await new Promise((resolve) => setTimeout(resolve, 10));
    gc();
    // The first provider is the API's global one.
    console.log(JSON.stringify([during, added(), refs.slice(2).filter((ref) => ref.deref()).length]));`,
    { flags: ['--expose-gc'] },
  );
  expect(result).toEqual([[2, 1, 1, 1, 2], [0, 0, 0, 0, 0], 0]);
});

test('a closed standard error does not crash the app', async () => {
  const collector = await startCollector(() => 400);
  const { child, done } = start(
    app(collector.url, `end(); await forceFlush().catch(() => {}); await sleep(20); console.log('alive');`),
  );
  child.stderr.destroy();
  expect(await done).toMatchObject({ code: 0, stdout: 'alive\n' });
});

const block = (millis) => `Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${millis})`;

test('a slow beforeExit listener does not renew the budget for ever', async () => {
  const collector = await startCollector(() => 503);
  const result = await withinBudget(
    run(
      app(collector.url, `end(); process.on('beforeExit', () => ${block(1100)});`, {
        provider: 'exitTimeoutMillis: 200',
      }),
    ),
  );
  expect(result).toMatchObject({ code: 0, stderr: expect.stringMatching(lostAtExit('1 span')) });
});

test('jobs that the app starts from beforeExit do not use the budget up', async () => {
  const collector = await startCollector();
  const body = `let jobs = 0; process.on('beforeExit', () => jobs++ < 5 && sleep(300).then(() => end()));`;
  const { stderr } = await run(app(collector.url, body, { provider: 'exitTimeoutMillis: 1000' }));
  expect([collector.spans.length, stderr]).toEqual([5, '']);
});

test('an earlier exit listener that calls process.exit() costs no span', async () => {
  const collector = await startCollector();
  const { code } = await run(
    `process.on('exit', () => process.exit(3)); ${app(collector.url, 'end(); process.exit();')}`,
  );
  expect([code, collector.names()]).toEqual([3, ['span0']]);
});

test('spans that end in an exit listener after shutdown are all reported', async () => {
  const collector = await startCollector();
  const { stderr } = await run(
    app(collector.url, `end(); await provider.shutdown(); process.on('exit', () => end(10));`),
  );
  expect(stderr).toContain('Lost 10 spans in all');
});

test('a busy spell during a connect is not taken for an outage', async () => {
  const collector = await startCollector();
  // The request gets its socket, and starts its stall timer, one tick after the socket is made. The spell
  // begins then, before the event loop has had a turn in which to see the connection open.
  const body = `
    const { subscribe } = await import('node:diagnostics_channel');
    const made = new Promise((resolve) => subscribe('net.client.socket', resolve));
    end();
    const { socket } = await made;
    await new Promise(process.nextTick);
    console.log(socket.readyState, socket.timeout);
    ${block(2200)};`;
  const { stdout, stderr } = await run(
    app(collector.url, body, { processor: 'new SimpleSpanProcessor(exporter)' }),
  );
  expect(stdout).toBe('opening 2000\n');
  expect([collector.names(), stderr]).toEqual([['span0'], '']);
});

test.runIf(Number.parseInt(process.versions.node, 10) >= 24)(
  'an abrupt exit goes through the proxy in the agent options',
  async () => {
    const [collector, proxy] = [await startCollector(), await startCollector()];
    await run(
      app(collector.url, 'end(); process.exit();', {
        exporter: `httpAgentOptions: { proxyEnv: { HTTP_PROXY: '${proxy.origin}' } }`,
      }),
    );
    expect([collector.names(), proxy.names()]).toEqual([[], ['span0']]);
  },
);

describe.each([
  ['a batch processor', {}],
  ['a simple processor', { processor: 'new SimpleSpanProcessor(exporter)' }],
  ['a listener for signals', { register: `signals: ['SIGTERM']` }],
])("with %s, the app's beforeExit listener runs as often as untraced", (_name, options) => {
  test.each([
    ['does nothing', '', 1, 1],
    ['ends a span', 'end()', 1, 2],
    ['ends a span after a promise', 'Promise.resolve().then(() => end())', 1, 2],
    ['starts more work twice', 'if (runs < 3) setTimeout(end)', 3, 3],
  ])('when it %s', async (_does, listener, runs, spans) => {
    const collector = await startCollector();
    const body = `let runs = 0; end(); process.on('beforeExit', () => { console.log(++runs); ${listener}; });`;
    const { stdout, stderr } = await run(app(collector.url, body, options));
    expect([stdout.trim().split('\n').length, collector.spans.length, stderr]).toEqual([runs, spans, '']);
  });
});

test("another package's exporter delivers before the app's one beforeExit, and the app's own emit() is not delayed", async () => {
  const body = `process.on('beforeExit', console.log); end(); process.emit('beforeExit', 'own'); console.log('next');`;
  const { stdout } = await run(app((await startCollector()).url, body, { processor: FOREIGN_PROCESSOR }));
  expect(stdout).toBe('own\nnext\nexported 1\n0\n');
});

test.each(ENDINGS)(
  'a script that %s does not wait for a port on which nothing listens',
  async (_name, ending, code) => {
    const { server, url } = await startCollector();
    await once(server.close(), 'close');
    const result = await withinBudget(
      run(app(url, `end(600); ${ending};`, { provider: 'exitTimeoutMillis: 600_000' })),
    );
    expect(result).toMatchObject({ code, stderr: expect.stringMatching(lostAtExit('600 spans')) });
  },
);

test.each([
  ['process.removeAllListeners(); process.exit(0)', 0],
  [`process.removeAllListeners('exit'); process.exit(0)`, 0],
  ['process.removeAllListeners()', 0],
  [`process.removeAllListeners(); setTimeout(() => { throw new Error('crash'); })`, 1],
  [`process.on('exit', () => process.exit(3)); setTimeout(process.exit)`, 3],
])('ended and open spans arrive after %s', async (ending, code) => {
  const collector = await startCollector();
  const result = await run(
    app(collector.url, `end(); provider.getTracer('t').startSpan('open'); ${ending};`),
  );
  expect([result.code, collector.names()]).toEqual([code, ['span0', 'open']]);
});

test.each([
  ['are sent when the process runs out of work', '', 'exported 2\n', /^$/],
  ['are reported at process.exit()', 'process.exit()', '', lostAtExit('2 spans')],
])('the spans in an official batch processor %s', async (_name, ending, stdout, stderr) => {
  const processor = FOREIGN_PROCESSOR.replace(
    'Batch',
    `(await import('@opentelemetry/sdk-trace-base')).Batch`,
  );
  const result = await run(app((await startCollector()).url, `end(2); ${ending};`, { processor }));
  expect(result).toMatchObject({ stdout, stderr: expect.stringMatching(stderr) });
});

test.each([
  ['the default time grows with what arrives', '', /^$/],
  ['a time that the user sets does not', 'exitTimeoutMillis: 2000', /because the process ended/],
])('for a backlog that takes 3 seconds to send, %s', async (_name, provider, stderr) => {
  const processor =
    'new BatchSpanProcessor({ export: (_spans, done) => setTimeout(done, 100, { code: 0 }).unref() })';
  const result = await run(app((await startCollector()).url, 'end(30 * 512);', { processor, provider }));
  expect(result.stderr).toMatch(stderr);
});

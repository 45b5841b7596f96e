// The same faults give the same deliveries and the same accounts over HTTP and over gRPC.
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { SimpleSpanProcessor } from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';
import { describe, expect, test, vi } from 'vitest';
import { app } from '../../../support/app.ts';
import { makeCertificates } from '../../../support/certificates.ts';
import { run, start } from '../../../support/child.ts';
import { listen, startCollector, startDeadCollector } from '../../../support/collector.ts';
import { eventually } from '../../../support/eventually.ts';
import { exportingTo, has } from '../../../support/exporting.ts';
import { endSpans, recording, stubEnv, warnings } from '../../../support/tracing.ts';

const FOUR = ['span0', 'span1', 'span2', 'span3'];

describe.each(['http/protobuf', 'grpc'])('over %s', (protocol) => {
  const collecting = (respond = undefined, tls = undefined) => startCollector(respond, { protocol, tls });
  const setUp = async (respond, options = {}) => {
    const collector = await collecting(respond);
    return { collector, ...exportingTo(collector, { protocol, ...options }) };
  };
  const sendByHand = (exporter, name = 'span') =>
    new Promise((resolve) => exporter.export([recording().tracer.startSpan(name).close()], resolve));
  /** A long budget, so that a busy machine cannot decide the outcome. */
  const appFor = (url, body, { exporter = '', ...options } = {}) =>
    app(url, body, {
      provider: 'exitTimeoutMillis: 20_000',
      ...options,
      exporter: `protocol: '${protocol}', ${exporter}`,
    });

  test.each([
    ['is unavailable', [503, 504]],
    ['throttles', [429]],
    ['resets the connection', ['reset', 'reset']],
    ['is silent', ['hang']],
    ['wants less, and is then unavailable', [413, 200, 503]],
  ])('when the collector %s for a while, each span arrives once', async (_name, answers) => {
    const { collector, tracer, provider, processor } = await setUp(({ index }) => answers[index], {
      timeoutMillis: answers[0] === 'hang' ? 1000 : 10_000,
    });
    endSpans(tracer, 4);
    await provider.forceFlush();
    expect([collector.names(), processor.stats()]).toMatchObject([FOUR, { exported: 4, dropped: 0 }]);
    expect(warnings()).toContainEqual(expect.stringContaining('stay queued'));
  });

  test.each([
    [400, /answered: (HTTP 400|gRPC INVALID_ARGUMENT)/],
    [401, /the token is missing or wrong/],
    [404, /the port/],
    [500, /answered: (HTTP 500|gRPC INTERNAL)/],
  ])('a refusal like %i is not retried, and is counted and explained', async (status, words) => {
    const { collector, tracer, provider, processor } = await setUp(() => status);
    endSpans(tracer, 2);
    await expect(provider.forceFlush()).rejects.toThrow(words);
    expect([collector.requests.length, processor.stats().droppedBy]).toEqual([1, { exportFailed: 2 }]);
  });

  test('the pause that the collector asks for is kept', async () => {
    const { collector, tracer, provider } = await setUp(({ index }, response) => {
      response.setHeader('retry-after', '0.6');
      return index === 0 ? 429 : 200;
    });
    endSpans(tracer, 1);
    await provider.forceFlush();
    expect(collector.requests[1].at - collector.requests[0].at).toBeGreaterThan(590);
  });

  test('a span that is too large costs only itself', async () => {
    const { collector, tracer, provider, processor } = await setUp((request) =>
      has(request, 'huge') ? 413 : 200,
    );
    endSpans(tracer, 5, 'before');
    tracer.startSpan('huge', { attributes: { body: 'x'.repeat(200_000) } }).end();
    endSpans(tracer, 5, 'after');
    await provider.forceFlush();
    expect([collector.spans.length, processor.stats().droppedBy]).toEqual([10, { tooLarge: 1 }]);
  });

  test('requests get smaller for a receiver that hangs up on large ones', async () => {
    const { collector, tracer, provider } = await setUp(({ raw }) => (raw.length > 400_000 ? 'reset' : 200));
    for (let index = 0; index < 12; index++)
      tracer.startSpan('span', { attributes: { text: 'x'.repeat(50_000) } }).end();
    await provider.forceFlush();
    expect(collector.spans).toHaveLength(12);
  });

  test('a reused connection that is reset is no failure', async () => {
    const { collector, tracer, provider } = await setUp(({ index }) => (index === 1 ? 'reset' : 200));
    for (const name of ['first', 'second']) {
      tracer.startSpan(name).end();
      await provider.forceFlush();
    }
    expect(collector.requests[1].socket).toBe(collector.requests[0].socket);
    expect([collector.names(), warnings()]).toEqual([['first', 'second'], []]);
  });

  test('an outage loses nothing, however often the batch is tried', async () => {
    const collector = await startDeadCollector({ protocol });
    const { tracer, provider, processor } = exportingTo(collector, { protocol });
    endSpans(tracer, 4);
    await provider.forceFlush({ timeoutMillis: 500 });
    expect(processor.stats()).toMatchObject({ pending: 4, dropped: 0 });
    collector.recover();
    await provider.forceFlush();
    expect(collector.names()).toEqual(FOUR);
  });

  test('a batch that may have arrived is sent twice, and then waits for an answer to another', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    let answer = 'reset';
    const { collector, tracer } = await setUp(() => answer, { Processor: SimpleSpanProcessor });
    tracer.startSpan('first').end();
    await eventually(() => expect([collector.requests.length, vi.getTimerCount()]).toEqual([2, 0]));
    answer = 200;
    tracer.startSpan('second').end();
    await eventually(() => expect(collector.names()).toEqual(['second', 'first']));
  });

  test('exports by hand that fail together all get through, and one that cannot is reported', async () => {
    const { url, spans } = await collecting((request) => {
      if (has(request, 'unanswered')) return 'hang';
      return request.index < 20 ? 503 : sleep(1, 200);
    });
    const exporter = new OTLPTraceExporter({ url, protocol });
    const results = await Promise.all(Array.from({ length: 20 }, () => sendByHand(exporter)));
    expect([results, spans.length]).toEqual([Array(20).fill({ code: 0 }), 20]);
    const impatient = new OTLPTraceExporter({ url, protocol, timeoutMillis: 200 });
    expect((await sendByHand(impatient, 'unanswered')).code).toBe(1);
    expect(warnings()).toEqual([expect.stringMatching(/Lost 1 span.*no answer in time/)]);
  });

  test('a certificate that is not trusted gets nothing, and mutual TLS works from the variables', async () => {
    const { mutualServer, env } = makeCertificates();
    const { url, names } = await collecting(undefined, mutualServer);
    exportingTo({ url }, { protocol, Processor: SimpleSpanProcessor }).tracer.startSpan('untrusted').end();
    await eventually(() => expect(warnings().join()).toMatch(/certificate/));
    stubEnv(env);
    expect([await sendByHand(new OTLPTraceExporter({ url, protocol })), names()]).toEqual([
      { code: 0 },
      ['span'],
    ]);
  });

  test.each([
    ['finishes', 'process.exitCode = 5', 5],
    ['calls process.exit()', 'process.exit(3)', 3],
    ['throws', "throw new Error('crash')", 1],
    ['gets SIGTERM', "process.kill(process.pid, 'SIGTERM'); await sleep(60_000)", null],
  ])('a script that %s delivers, through a retry and a split', async (_name, ending, code) => {
    const collector = await collecting(({ index }) => [503, 413][index]);
    const result = await run(
      appFor(collector.url, `end(4); ${ending};`, { register: "signals: ['SIGTERM']" }),
    );
    expect([result.code, collector.names()]).toEqual([code, FOUR]);
  });

  test('an abrupt exit uses mutual TLS, gzip and the headers', async () => {
    const { mutualServer, env } = makeCertificates();
    const collector = await collecting(undefined, mutualServer);
    const exporter = "compression: 'gzip', headers: { key: 'value' }";
    const { stderr } = await run(
      appFor(collector.url, 'end(); await forceFlush(); end(); process.exit();', { exporter }),
      { env },
    );
    const sent = collector.requests.map(({ headers }) => [
      headers.key,
      headers['grpc-encoding'] ?? headers['content-encoding'],
    ]);
    expect([sent, stderr]).toEqual([Array(2).fill(['value', 'gzip']), '']);
  });

  test.each([
    ['accepted', 200, false, 1],
    ['accepted over TLS', 200, true, 1],
    ['turned away', 503, false, 2],
  ])(
    'a request that is in flight at an abrupt exit, and %s, arrives once',
    async (_name, status, isSecure, count) => {
      const { server, env } = isSecure ? makeCertificates() : {};
      const exitAndAnswer = async () => {
        script.child.kill('SIGUSR2');
        await script.printed(/exiting/);
        return status;
      };
      const collector = await collecting(({ index }) => (index === 0 ? exitAndAnswer() : 200), server);
      const body = `process.on('SIGUSR2', () => { console.log('exiting'); process.exit(4); }); end(); await sleep(60_000);`;
      const script = start(appFor(collector.url, body, { processor: 'new SimpleSpanProcessor(exporter)' }), {
        env,
      });
      const { code, stderr } = await script.done;
      expect([code, stderr, collector.requests.length, collector.names()]).toEqual([
        4,
        expect.not.stringContaining('Lost'),
        count,
        ['span0'],
      ]);
    },
  );

  test('an exit from the callback of one export reads the answers to the others', async () => {
    const collector = await collecting(({ index }) =>
      eventually(() => expect(collector.requests.length).toBeGreaterThan(2)).then(() =>
        sleep(index * 20, 200),
      ),
    );
    const body = `for (const name of ['a', 'b', 'c']) exporter.export([provider.getTracer('t').startSpan(name).close()], () => name === 'a' && process.exit(4));`;
    const { code } = await run(
      appFor(collector.url, body, {
        processor: 'new BatchSpanProcessor({ export: (_spans, done) => done({ code: 0 }) })',
      }),
    );
    expect([code, collector.names().sort()]).toEqual([4, ['a', 'b', 'c']]);
  });

  test.each(['', 'process.exit()'])(
    'a silent collector delays the ending %j only for its budget',
    async (ending) => {
      const { url } = await collecting(() => 'hang');
      const options = { exporter: 'timeoutMillis: 0', provider: 'exitTimeoutMillis: 300' };
      const { code, stderr } = await run(appFor(url, `end(4); ${ending};`, options));
      expect([code, stderr]).toEqual([0, expect.stringContaining('Lost 4 spans because the process ended')]);
    },
  );

  describe('the process is not held', () => {
    const options = {
      exporter: 'timeoutMillis: 0',
      processor: 'new SimpleSpanProcessor(exporter, { exitTimeoutMillis: 300 })',
    };
    const FREEZE = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000)';
    const expectEnd = async (port, body, words) => {
      const { code, stderr } = await run(appFor(`http://127.0.0.1:${port}`, body, options));
      expect([code, stderr]).toEqual([0, expect.stringMatching(words)]);
    };

    test('by a port that accepts and says nothing', async () => {
      await expectEnd(
        await listen(createServer((socket) => socket.on('error', () => {}).resume())),
        'end();',
        /Lost 1 span/,
      );
    });

    test('by a connect that never completes', async () => {
      // Once the backlog of a listener that never accepts is full, further connects stay pending.
      const [port] = await start(`
        import { connect, createServer } from 'node:net';
        const server = createServer().listen({ host: '127.0.0.1', port: 0, backlog: 1 }, () => {
          const { port } = server.address();
          for (let i = 0; i < 4; i++) connect(port, '127.0.0.1');
          process.nextTick(() => { console.log(port); ${FREEZE}; });
        });`).printed(/\d+/);
      await expectEnd(port, 'end();', /no progress in connecting.*Lost 1 span/s);
    });

    test('by a write to a collector that has frozen', async () => {
      // It grants all the room that HTTP/2 has, so that the write waits in the socket.
      const [port] = await start(`
        import http from 'node:http';
        import http2 from 'node:http2';
        const server = ${protocol === 'grpc'}
          ? http2.createServer({ settings: { initialWindowSize: 2 ** 30 } }).on('session', (session) => session.setLocalWindowSize(2 ** 30))
          : http.createServer();
        server.on('request', () => ${FREEZE}).listen(0, '127.0.0.1', () => console.log(server.address().port));`).printed(
        /\d+/,
      );
      const body =
        "startActiveSpan('huge', { attributes: { text: 'x'.repeat(8e6) } }, () => {}); await sleep(1000);";
      await expectEnd(port, body, /no progress in connecting or sending.*Lost 1 span/s);
    });
  });
});

// `start()`, alone and after the flag. Every run has a loopback endpoint, so none can use the default.
import { expect, test } from 'vitest';
import { run, runCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { attributeOf } from '../../support/decode.mjs';

const HEAD = `
  import { once } from 'node:events';
  import { createServer } from 'node:http';
  import { trace } from '@opentelemetry/api';
  import { B3Propagator, forceFlush, inject, startActiveSpan } from 'tracehost';
  import { start } from 'tracehost/start';
  const log = (...values) => console.log(JSON.stringify(values));
  const span = (name) => startActiveSpan(name, () => {});
  const printing = { export(spans, done) { log(...spans.map(({ name }) => name)); done({ code: 0 }); }, async shutdown() { log('closed'); } };
  const tagging = { onStart: (span) => span.setAttribute('tenant', 'a'), onEnd() {} };
  async function serve(...paths) {
    const server = createServer((request, response) => response.writeHead(request.url === '/fail' ? 500 : 200).end());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    for (const path of paths) await (await fetch('http://127.0.0.1:' + server.address().port + path)).text();
    server.close();
  }`;
const FLAG = ['--import', 'tracehost/auto'];

async function play(body, { flags = [], env = {} } = {}) {
  const collector = await startCollector();
  const result = await run(`${HEAD}\n${body}`, {
    flags,
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin, ...env },
  });
  const logged = result.stdout.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
  const served = collector.spans.filter(({ kind }) => kind === 2).map((one) => attributeOf(one, 'url.path'));
  return { ...result, ...collector, logged, served };
}
const resourceOf = ({ resource }) =>
  Object.fromEntries(resource.attributes.map(({ key }) => [key, attributeOf(resource, key)]));

test.each([[[]], [FLAG], [['-r', 'tracehost/auto']], [['--import', 'tracehost/register']]])(
  'with the flags %j, it takes options of both kinds, and tail sampling keeps the whole resource',
  async (flags) => {
    const { stderr, served, spans, logged } = await play(
      `const tracing = start({
        serviceName: 'shop', resource: { 'service.name': 'other', team: 'code' },
        tailSampling: {}, spanProcessors: [tagging], ignoreOutgoing: () => true,
      });
      await serve('/ok', '/fail');
      log(tracing.provider === trace.getTracerProvider().getDelegate(), Array.isArray(tracing.libraries()));`,
      {
        flags,
        env: { OTEL_SERVICE_NAME: 'variable', OTEL_RESOURCE_ATTRIBUTES: 'team=variable,host.name=named' },
      },
    );
    expect([stderr, served, spans.length, logged]).toEqual(['', ['/fail'], 1, [[true, true]]]);
    expect(attributeOf(spans[0], 'tenant')).toBe('a');
    expect(resourceOf(spans[0])).toMatchObject({
      'service.name': 'shop',
      team: 'code',
      'host.name': 'named',
      'os.type': expect.any(String),
      'process.pid': expect.anything(),
      'service.instance.id': expect.any(String),
    });
  },
);

test.each([
  ['the loop empties', ''],
  ['the app exits', 'process.exit()'],
  ['it is flushed', 'await forceFlush(); process.kill(process.pid, "SIGKILL")'],
  ['it shuts down', 'await tracing.shutdown(); process.kill(process.pid, "SIGKILL")'],
])('after the flag, no span is lost and held tracers follow, when %s', async (_when, ending) => {
  const { stderr, spans } = await play(
    `const held = trace.getTracer('library');
    span('ended before');
    const open = held.startSpan('open across');
    const tracing = start({ serviceName: 'shop' });
    held.startActiveSpan('held', (one) => { span('child'); one.end(); });
    open.end();
    ${ending}`,
    { flags: FLAG, env: { OTEL_SERVICE_NAME: 'flag' } },
  );
  const resources = spans.map(resourceOf);
  expect(stderr).toBe('');
  expect(spans.map(({ name }, index) => `${name}: ${resources[index]['service.name']}`).sort()).toEqual([
    'child: shop',
    'ended before: flag',
    'held: shop',
    'open across: flag',
  ]);
  expect(new Set(resources.map((one) => one['service.instance.id'])).size).toBe(1);
});

test('a later call, or the flag, changes only what it names, and a shared exporter is shut down once', async () => {
  const { stderr, logged, spans } = await play(`
    const first = start({ exporter: printing, propagator: new B3Propagator() });
    await import('tracehost/auto');
    span('first');
    const second = start({ serviceName: 'shop', exporter: undefined });
    startActiveSpan('second', () => log(Object.keys(inject()), first.provider === second.provider));
    await first.shutdown();
    start();
    span('afresh');`);
  expect([stderr, logged]).toEqual(['', [[['b3'], true], ['first'], ['second'], ['closed']]]);
  expect(spans.map(({ name }) => name)).toEqual(['afresh']);
});

test('an option leaves the variables of the others in force', async () => {
  const { served } = await play(`start({ trustProxy: true }); await serve('/health', '/ok');`, {
    flags: FLAG,
    env: { TRACEHOST_IGNORE_PATHS: '/health' },
  });
  expect(served).toEqual(['/ok']);
});

test('metrics without the official package get one line with the command, and cost no span', async () => {
  const { stderr, spans } = await play(`span('s');`, {
    flags: FLAG,
    env: { OTEL_METRICS_EXPORTER: 'otlp', OTEL_TRACES_SAMPLER: 'parentbased_probability' },
  });
  expect(stderr).toMatch(
    /^tracehost: This process sends no metrics, .* npm install @opentelemetry\/sdk-node.*\n$/,
  );
  expect(spans).toMatchObject([{ name: 's', traceState: 'ot=th:0' }]);
});

test("redact covers the script's path, also after the flag, and each process has an id of its own", async () => {
  const runs = await Promise.all(
    [[], FLAG].map((flags) => play(`start({ redact: [/script\\.mjs/] }); span('s');`, { flags })),
  );
  const resources = runs.map(({ spans }) => resourceOf(spans[0]));
  expect(resources.map((one) => one['process.command'])).toEqual(
    Array(2).fill(expect.stringMatching(/REDACTED$/)),
  );
  expect(JSON.stringify(resources)).not.toContain('script.mjs');
  expect(resources[0]['service.instance.id']).not.toBe(resources[1]['service.instance.id']);
});

test('after --eval, the first argument is not taken for the script', async () => {
  const { origin, spans } = await startCollector();
  const program = `require('tracehost').startActiveSpan('s', () => {})`;
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: origin };
  await runCommand(process.execPath, [...FLAG, '-e', program, 'SECRET'], { env });
  expect(resourceOf(spans[0])).not.toHaveProperty(['process.command']);
});

test('OTEL_SDK_DISABLED wins over the options', async () => {
  const { logged, stderr } = await play(
    `const tracing = start({ exporter: printing }); span('s'); log(tracing.libraries()); await tracing.shutdown();`,
    { env: { OTEL_SDK_DISABLED: 'true' } },
  );
  expect([logged, stderr]).toEqual([[[[]]], '']);
});

test("a wrong option throws an error that names it, and the flag's set-up goes on", async () => {
  const wrong = {
    options: `'shop'`,
    serviceName: '{ serviceName: 1 }',
    exporter: `{ exporter: 'otlp' }`,
    tailSampling: '{ tailSampling: true }',
    ratio: '{ tailSampling: { ratio: 10 } }',
    sampler: '{ sampler: 0.1 }',
    resource: `{ resource: 'shop' }`,
    propagator: `{ propagator: 'b3' }`,
    spanProcessors: '{ spanProcessors: tagging }',
    'spanProcessors[1]': '{ spanProcessors: [tagging, {}] }',
    ignoreIncoming: `{ ignoreIncoming: '/health' }`,
  };
  const { logged, served } = await play(
    `for (const options of [${Object.values(wrong)}]) try { start(options); } catch ({ message }) { log(message); }
    await serve('/ok');`,
    { flags: FLAG },
  );
  expect(logged.map(([message]) => /^tracehost: (\S+) must be/.exec(message)?.[1])).toEqual(
    Object.keys(wrong),
  );
  expect(served).toEqual(['/ok']);
});

test('an unknown option is named, with what was meant', async () => {
  const { stderr } = await play(
    `start({ servicename: 'a', spanProcessor: tagging, traceExporter: printing, tailSampling: { slowerThan: 1 }, colour: 1 });`,
  );
  expect(stderr.trim().split('\n')).toEqual(
    [
      /servicename.* Use serviceName\./,
      /spanProcessor,.* Use spanProcessors\./,
      /traceExporter.* Use exporter\./,
      /tailSampling\.slowerThan,.*slowerThanMillis/,
      /no option colour/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

// `tracehost/sdk-node` in the place of the official class, on both of its lines.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { beforeAll, describe, expect, inject, test } from 'vitest';
import { nodeBinary } from '../../fixtures/prepare.mjs';
import { root, runCommand } from '../../support/child.ts';
import { listen, startCollector } from '../../support/collector.ts';
import { spansOf } from '../../support/decode.mjs';
import { startZipkin } from '../../support/other-collectors.ts';
import { treeOf } from '../../support/tracing.ts';

const LOCAL_DETECTORS = 'env,host,os,process,serviceinstance';
const TRACES_ONLY = { OTEL_METRICS_EXPORTER: 'none', OTEL_LOGS_EXPORTER: 'none' };

/** The flags that `docs/recipes.md` gives for official instrumentations in ES modules. */
const [, documentedHook] = /^node (--\S*loader\S+) --import/m.exec(
  readFileSync(join(root, 'docs/recipes.md'), 'utf8'),
);

async function startReceiver() {
  const received = { traces: [], metrics: [], logs: [] };
  const server = createServer(async (request, response) => {
    received[request.url.split('/').pop()].push(await json(request));
    response.writeHead(200, { 'content-type': 'application/json' }).end('{}');
  });
  return { received, origin: `http://127.0.0.1:${await listen(server)}` };
}

function summaryOf({ traces, metrics, logs }) {
  const spans = traces.flatMap(spansOf);
  const resourceMetrics = metrics.flatMap((request) => request.resourceMetrics);
  const resourceLogs = logs.flatMap((request) => request.resourceLogs);
  const keysOf = ({ resource }) => resource.attributes.map(({ key }) => key).sort();
  const names = resourceMetrics.flatMap(({ scopeMetrics }) =>
    scopeMetrics.flatMap((scope) => scope.metrics.map(({ name }) => name)),
  );
  const records = resourceLogs.flatMap(({ scopeLogs }) => scopeLogs.flatMap(({ logRecords }) => logRecords));
  return {
    // Without the spans of the exporters' own connections, whose number depends on timing, and those of `dns`,
    // which is patched only if something loads it after the instrumentations were made, as we load `sdk-node`.
    tree: treeOf(spans.filter(({ name }) => name !== 'tcp.connect' && name !== 'dns.lookup')),
    // Some of the runtime's metrics appear only after a garbage collection or a measured delay.
    metrics: [...new Set(names)].filter((name) => !/^v8js\.gc|eventloop/.test(name)).sort(),
    logs: records.map(
      ({ body, spanId }) => `${body.stringValue} in ${spans.find((span) => span.spanId === spanId)?.name}`,
    ),
    resourceKeys: [spans[0], resourceMetrics[0], resourceLogs[0]].map(keysOf),
  };
}

describe.each([
  ['app2', 20],
  ['app3', 24],
])('%s on Node %i', (folder, major) => {
  const cwd = inject('staged')[folder];

  async function node(args, env) {
    const variables = { OTEL_NODE_RESOURCE_DETECTORS: LOCAL_DETECTORS, NODE_NO_WARNINGS: '1', ...env };
    const { code, stdout, stderr } = await runCommand(nodeBinary(major), args, { cwd, env: variables });
    expect({ code, stderr }, stdout).toEqual({ code: 0, stderr: '' });
    return stdout;
  }

  beforeAll(() => {
    const read = (name) => readFileSync(join(cwd, `${name}.template`), 'utf8');
    const official = read('instrumentation');
    const sources = {
      app: read('app'),
      official,
      tracehost: official.replace('@opentelemetry/sdk-node', 'tracehost/sdk-node'),
    };
    const files = Object.entries(sources).flatMap(([name, source]) =>
      ['cts', 'mts'].map(
        (extension) => writeFileSync(join(cwd, `${name}.${extension}`), source) ?? `${name}.${extension}`,
      ),
    );
    const flags = '--strict --skipLibCheck --module nodenext --target es2022 --types node'.split(' ');
    execFileSync(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), ...flags, ...files], {
      cwd,
      stdio: 'inherit',
    });
  }, 180_000);

  test.each([
    ['CommonJS', (side) => ['--require', `./${side}.cjs`, 'app.cjs']],
    ['ES modules', (side) => [documentedHook, '--import', `./${side}.mjs`, 'app.mjs']],
  ])(
    'as %s, a getting-started program sends the same with only its import changed',
    async (_format, argumentsFor) => {
      const [ours, official] = await Promise.all(
        ['tracehost', 'official'].map(async (side) => {
          const { received, origin } = await startReceiver();
          await node(argumentsFor(side), {
            OTEL_EXPORTER_OTLP_ENDPOINT: origin,
            OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
          });
          return summaryOf(received);
        }),
      );
      expect(ours).toEqual(official);
      expect(ours.tree.join('\n')).toMatch(/^GET\n {2}GET \/roll\/:sides\n.* roll$/s);
      expect(ours).toMatchObject({
        logs: ['rolled in roll'],
        metrics: expect.arrayContaining(['dice.rolls', 'http.server.request.duration']),
      });
    },
  );

  test('gRPC and Zipkin get the spans, and sdk-node is not loaded for traces alone', async () => {
    const [grpc, zipkin] = [await startCollector(undefined, { protocol: 'grpc' }), []];
    const stdout = await node(['from-env.cjs'], {
      ...TRACES_ONLY,
      OTEL_TRACES_EXPORTER: 'otlp,zipkin',
      OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc',
      OTEL_EXPORTER_OTLP_ENDPOINT: grpc.origin,
      OTEL_EXPORTER_ZIPKIN_ENDPOINT: await startZipkin(zipkin),
    });
    expect([stdout, grpc.spans, zipkin]).toMatchObject([
      'not loaded\n',
      [{ name: 'span' }],
      [{ name: 'span' }],
    ]);
  });

  test('OTEL_NODE_EXPERIMENTAL_SDK_METRICS turns the self-metrics on', async () => {
    const { received, origin } = await startReceiver();
    await node(['from-env.cjs'], {
      OTEL_EXPORTER_OTLP_ENDPOINT: origin,
      OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
      OTEL_NODE_EXPERIMENTAL_SDK_METRICS: 'true',
    });
    expect(JSON.stringify(received.metrics)).toMatch(
      /otel.sdk.processor.span.processed.*otel.sdk.span.started/,
    );
  });

  test('signals delivers the last metrics and logs too', async () => {
    const { received, origin } = await startReceiver();
    const env = {
      OTEL_NODE_RESOURCE_DETECTORS: LOCAL_DETECTORS,
      OTEL_EXPORTER_OTLP_ENDPOINT: origin,
      OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
    };
    expect(await runCommand(nodeBinary(major), ['signalled.cjs'], { cwd, env })).toMatchObject({
      signal: 'SIGTERM',
      stderr: '',
    });
    expect(summaryOf(received)).toMatchObject({
      tree: ['span'],
      metrics: ['orders'],
      logs: ['last words in undefined'],
    });
  });

  test("the default detectors are the installed release's, and OTEL_LOG_LEVEL shows other packages' warnings", async () => {
    const env = { ...TRACES_ONLY, OTEL_LOG_LEVEL: 'warn' };
    const [ours, official] = await Promise.all(
      ['tracehost/sdk-node', '@opentelemetry/sdk-node'].map((name) =>
        runCommand(nodeBinary(major), ['defaults.cjs', name], { cwd, env }),
      ),
    );
    expect(ours).toEqual(official);
    expect(ours).toMatchObject({
      stdout: expect.stringContaining('host.name'),
      stderr: 'from another package\n',
    });
  });

  test("one rule removes the auto-instrumentations' middleware spans, and the query stays under the request", async () => {
    const collector = await startCollector();
    await node(['quiet.cjs'], { ...TRACES_ONLY, OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin });
    expect(treeOf(collector.spans)).toEqual(['GET', '  GET /orders/:id', '    query']);
  });

  test('tracehost/register keeps the spans when an official NodeSDK is started after it', async () => {
    const collector = await startCollector();
    const stdout = await node(['register-first.cjs'], {
      ...TRACES_ONLY,
      OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin,
    });
    expect([stdout, collector.names()]).toEqual(['', ['span']]);
  });
});

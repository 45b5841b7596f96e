// Node 20.12 has no `process.getBuiltinModule`, so a bundle must reach the built-ins in another way.
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { nodeBinary } from '../../fixtures/prepare.mjs';
import { runCommand, scratch } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { writeFiles } from './samples.ts';
import { pathsOf } from './traces.ts';

const { toolchains } = inject('staged');
const OLD_NODE = nodeBinary('early20');

const ENTRIES = {
  'tracehost and tracehost/otlp': {
    source: `
      import { BasicTracerProvider, BatchSpanProcessor, startActiveSpan } from 'tracehost';
      import { OTLPTraceExporter } from 'tracehost/otlp';
      new BasicTracerProvider({ spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())] }).register();
      startActiveSpan('work', () => {});
      process.exit();`,
    paths: ['work'],
  },
  'tracehost/auto': {
    source: `
      import 'tracehost/auto';
      import { createServer, get } from 'node:http';
      const server = createServer((_request, response) => response.end()).listen(0, '127.0.0.1', () =>
        get({ host: '127.0.0.1', port: server.address().port }, (response) => response.resume().on('end', () => server.close())));`,
    paths: ['GET', 'GET > GET'],
  },
  'tracehost/sdk-node': {
    source: `
      import { trace } from '@opentelemetry/api';
      import { NodeSDK } from 'tracehost/sdk-node';
      const sdk = new NodeSDK();
      sdk.start();
      trace.getTracer('app').startSpan('work').end();
      await sdk.shutdown();`,
    paths: ['work'],
  },
};

const cases = Object.keys(ENTRIES).flatMap((name) => ['cjs', 'mjs'].map((extension) => [name, extension]));

test.each(cases)(
  '%s, bundled into a .%s file with no warning, exports on Node 20.12',
  async (name, extension) => {
    const { source, paths } = ENTRIES[name];
    const cwd = writeFiles(join(toolchains, 'webpack'), { 'entry.mjs': source });
    const bundle = join(scratch(), `bundle.${extension}`);
    expect(
      await runCommand(process.execPath, ['../bundle.cjs', './entry.mjs', bundle], { cwd }),
    ).toMatchObject({ code: 0, stdout: '[]\n' });

    const collector = await startCollector();
    const env = {
      OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin,
      OTEL_NODE_RESOURCE_DETECTORS: 'env,host,process',
    };
    expect(await runCommand(OLD_NODE, [bundle], { env })).toMatchObject({ code: 0, stderr: '' });
    expect(pathsOf(collector.spans)).toEqual(paths);
  },
);

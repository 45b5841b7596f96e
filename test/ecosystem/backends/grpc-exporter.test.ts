import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderOf, install } from '../../fixtures/prepare.mjs';
import { run } from '../../support/child.ts';
import { startJaeger } from './support/jaeger.ts';

const EXPORT = 'opentelemetry.proto.collector.trace.v1.TraceService/Export';

test.each(['SimpleSpanProcessor', 'BatchSpanProcessor'])(
  "the official gRPC exporter's calls have no span under %s, and the app's call of the same method has one",
  async (processor) => {
    install('otel2');
    const jaeger = await startJaeger();
    const address = `127.0.0.1:${jaeger.ports.otlpGrpc}`;
    const { code, stdout, stderr } = await run(`
      import { createRequire } from 'node:module';
      import { trace } from '@opentelemetry/api';
      import { BasicTracerProvider, ${processor}, startActiveSpan } from 'tracehost';
      import { instrument } from 'tracehost/instrument';
      instrument();
      const require = createRequire(${JSON.stringify(join(folderOf('otel2'), 'package.json'))});
      const { Client, credentials } = require('@grpc/grpc-js');
      const { OTLPTraceExporter } = require('@opentelemetry/exporter-trace-otlp-grpc');
      const started = [];
      const recorder = { onStart: (span) => started.push(span.name), onEnd() {}, async forceFlush() {}, async shutdown() {} };
      const exporter = new OTLPTraceExporter({ url: 'http://${address}' });
      const provider = new BasicTracerProvider({ spanProcessors: [recorder, new ${processor}(exporter)] });
      provider.register();
      const client = new Client('${address}', credentials.createInsecure());
      const same = (bytes) => bytes;
      const traceId = await startActiveSpan('work', async () => {
        await new Promise((resolve) => client.makeUnaryRequest('/${EXPORT}', same, same, Buffer.alloc(0), resolve));
        await provider.forceFlush();
        return trace.getActiveSpan().spanContext().traceId;
      });
      client.close();
      await provider.shutdown();
      console.log(JSON.stringify({ started, traceId }));`);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    const { started, traceId } = JSON.parse(stdout);
    expect(started).toEqual(['work', EXPORT]);
    const stored = async () => (await jaeger.readTrace(traceId)).map(({ name }) => name).sort();
    await expect.poll(stored, { timeout: 60_000 }).toEqual([EXPORT, 'work']);
  },
);

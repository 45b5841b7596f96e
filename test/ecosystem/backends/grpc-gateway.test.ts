// Our gRPC against a real Collector, which passes the spans on to a receiver of the test's.
import { expect, test } from 'vitest';
import { makeCertificates } from '../../support/certificates.ts';
import { run } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { answerCall } from '../../support/grpc-collector.ts';
import { freePorts } from '../../support/server-process.mjs';
import { configPath, startCollectorProcess } from './support/jaeger.ts';

/** Runs `body` under `tracehost/auto`, with only the variables that users of the official flag have. */
async function runThroughGateway(body, respond = undefined) {
  const [next, [port], { env, path }] = [
    await startCollector(respond, { protocol: 'grpc' }),
    await freePorts(1),
    makeCertificates(),
  ];
  await startCollectorProcess([configPath('grpc-gateway')], {
    PORT: port,
    CERTIFICATES: path('.'),
    NEXT_URL: next.origin,
  });
  const { stderr } = await run(
    `import { forceFlush, startActiveSpan } from 'tracehost';
    const end = (name) => startActiveSpan(name, () => {});
    ${body}`,
    {
      flags: ['--import', 'tracehost/auto'],
      env: { ...env, OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc', OTEL_EXPORTER_OTLP_ENDPOINT: `127.0.0.1:${port}` },
    },
  );
  return { next, stderr };
}

test('over mutual TLS each span arrives once, across many a GOAWAY and at process.exit()', async () => {
  const { next, stderr } = await runThroughGateway(`
    for (let i = 0; i < 150; i++) {
      end('span ' + i);
      await Promise.all([forceFlush(), new Promise((resolve) => setTimeout(resolve, 10))]);
    }
    end('span 150');
    process.exit();`);
  expect([next.names(), stderr]).toEqual([Array.from({ length: 151 }, (_, index) => `span ${index}`), '']);
});

test("the Collector's RetryInfo is kept to", async () => {
  const { next, stderr } = await runThroughGateway(
    "end('span'); await forceFlush();",
    ({ index }, response) => (index === 0 ? answerCall(response, { code: 8, retryMillis: 1000 }) : 200),
  );
  expect([next.names(), stderr]).toEqual([['span'], expect.stringMatching(/gRPC RESOURCE_EXHAUSTED/)]);
  expect(next.requests[1].at - next.requests[0].at).toBeGreaterThan(990);
});

test('a refusal behind the Collector is counted, and not retried', async () => {
  const { next, stderr } = await runThroughGateway("end('span');", () => 401);
  expect([next.requests.length, stderr]).toEqual([
    1,
    expect.stringMatching(/Lost 1 span.*gRPC UNAUTHENTICATED/),
  ]);
});

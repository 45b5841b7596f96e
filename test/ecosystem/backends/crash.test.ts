import { describe, expect, test } from 'vitest';
import { app } from '../../support/app.ts';
import { run } from '../../support/child.ts';
import { attributeOf } from '../../support/decode.mjs';
import { treeOf } from '../../support/tracing.ts';
import { startJaeger } from './support/jaeger.ts';

describe.each([
  ['http/protobuf', 'none'],
  ['http/json', 'gzip'],
  ['grpc', 'gzip'],
])('in %s with compression %s', (protocol, compression) => {
  const exporter = `protocol: '${protocol}', compression: '${compression}'`;
  test.each([
    ['an uncaught exception', "throw new Error('crash')", 1, /Error: crash/],
    ['an unhandled rejection', "Promise.reject(new Error('crash'))", 1, /Error: crash/],
    ['process.exit()', 'process.exit(3)', 3, /^$/],
  ])('an app that dies of %s delivers its ended spans', async (_cause, crash, exitCode, output) => {
    const jaeger = await startJaeger();
    const body = `
      startActiveSpan('request', ({ span }) => {
        console.log(span.spanContext().traceId);
        end(2, 'query');
      });
      ${crash};`;
    // A long budget, so that a busy machine cannot decide the outcome.
    const provider = 'exitTimeoutMillis: 20_000';
    const { code, stdout, stderr } = await run(app(jaeger.urlFor(protocol), body, { exporter, provider }));

    expect(code).toBe(exitCode);
    expect(stderr).toMatch(output);
    expect(treeOf(await jaeger.readTrace(stdout.trim()))).toEqual(['request', '  query0', '  query1']);
  });
});

test('a request that crashes the app is read back whole, with the error on its own span', async () => {
  const jaeger = await startJaeger();
  const body = `
    startActiveSpan('request', ({ span }) => new Promise(() => {
      console.log(span.spanContext().traceId);
      end(1, 'query');
      setTimeout(() => { throw new RangeError('crash'); });
    }));`;
  const { code, stdout } = await run(app(jaeger.url, body, { provider: 'exitTimeoutMillis: 20_000' }));
  const spans = await jaeger.readTrace(stdout.trim());
  const request = spans.find(({ name }) => name === 'request');

  expect([code, treeOf(spans)]).toEqual([1, ['request!', '  query0']]);
  expect(attributeOf(request, 'tracehost.interrupted')).toBe('crash');
  expect(attributeOf(request.events[0], 'exception.stacktrace')).toMatch(/^RangeError: crash\n/);
});

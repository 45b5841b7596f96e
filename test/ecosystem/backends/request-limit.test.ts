// A Collector that takes requests of 1 MiB, which is less than we fill a request to.
import { describe, expect, test } from 'vitest';
import { app } from '../../support/app.ts';
import { run } from '../../support/child.ts';
import { TRACE_ID } from '../../support/headers.ts';
import { exportingTo } from './support/exporting.ts';
import { startJaeger } from './support/jaeger.ts';

const NAMES = Array.from({ length: 1500 }, (_, index) => `span ${index}`).sort();
const TEXT_LENGTH = 7000;

describe.each([
  ['http/protobuf', 'none'],
  ['http/protobuf', 'gzip'],
  ['http/json', 'none'],
  ['http/json', 'gzip'],
  ['grpc', 'none'],
  ['grpc', 'gzip'],
])('in %s with compression %s', (protocol, compression) => {
  test.each(['await forceFlush()', 'process.exit()'])('every span arrives once, with %s', async (ending) => {
    const jaeger = await startJaeger({ overlays: ['small-requests'] });
    const body = `
      const attributes = { text: 'x'.repeat(${TEXT_LENGTH}) };
      startActiveSpan('span 0', ({ span }) => {
        console.log(span.spanContext().traceId);
        for (let i = 1; i < ${NAMES.length}; i++) startActiveSpan('span ' + i, { attributes }, () => {});
      });
      ${ending};`;
    const exporter = `protocol: '${protocol}', compression: '${compression}'`;
    // A long budget, so that a busy machine cannot decide the outcome.
    const { stdout, stderr } = await run(
      app(jaeger.urlFor(protocol), body, { exporter, provider: 'exitTimeoutMillis: 60_000' }),
    );

    expect(stderr).not.toContain('Lost');
    expect((await jaeger.readTrace(stdout.trim())).map(({ name }) => name).sort()).toEqual(NAMES);
  });
});

test.each(['http/protobuf', 'grpc'])(
  'in %s, a span that alone is beyond the limit costs only itself, and is counted',
  async (protocol) => {
    const jaeger = await startJaeger({ overlays: ['small-requests'] });
    const { provider, processor, endSpan } = exportingTo(jaeger.urlFor(protocol), { exporter: { protocol } });
    endSpan('before');
    endSpan('huge', { text: 'x'.repeat(1_100_000) });
    endSpan('after');
    await provider.forceFlush();

    expect(processor.stats()).toMatchObject({ exported: 2, droppedBy: { tooLarge: 1 } });
    expect((await jaeger.readTrace(TRACE_ID)).map(({ name }) => name).sort()).toEqual(['after', 'before']);
  },
);

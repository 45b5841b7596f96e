import { expect, test } from 'vitest';
import { attributeOf } from '../../support/decode.mjs';
import { TRACE_ID } from '../../support/headers.ts';
import { exportingTo } from './support/exporting.ts';
import { startJaeger } from './support/jaeger.ts';

const SPAN_COUNT = 512;
const PROMPT_LENGTH = 42_000;
const JAEGER_LIMIT_BYTES = 20 * 1024 * 1024;

/** What makes the case hard: the refusal is a 400, not the 413 that would tell an exporter to split its request. */
async function startLimitedJaeger() {
  const jaeger = await startJaeger();
  const post = (bytes) =>
    fetch(jaeger.url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: '{}'.padEnd(bytes),
    });
  expect((await post(JAEGER_LIMIT_BYTES)).status).toBe(200);
  const refusal = await post(JAEGER_LIMIT_BYTES + 1);
  expect(refusal.status).toBe(400);
  expect(await refusal.text()).toMatch(/request body too large/);
  return jaeger;
}

test.each([
  ['http/protobuf', 'none'],
  ['http/protobuf', 'gzip'],
  ['http/json', 'none'],
  ['http/json', 'gzip'],
  ['grpc', 'none'],
])(
  "512 spans of 42 KB, together beyond Jaeger's limit, all arrive in %s with compression %s",
  async (protocol, compression) => {
    const jaeger = await startLimitedJaeger();
    const { provider, processor, endSpan } = exportingTo(jaeger.urlFor(protocol), {
      exporter: { protocol, compression },
    });
    const names = Array.from({ length: SPAN_COUNT }, (_, index) => `completion ${index}`);
    for (const name of names) endSpan(name, { prompt: name.padEnd(PROMPT_LENGTH, '.') });
    await provider.forceFlush();

    expect(processor.stats()).toMatchObject({ exported: SPAN_COUNT, pending: 0, dropped: 0 });
    const spans = await jaeger.readTrace(TRACE_ID);
    expect(spans.map(({ name }) => name).sort()).toEqual(names.sort());
    expect(new Set(spans.map((span) => attributeOf(span, 'prompt').length))).toEqual(
      new Set([PROMPT_LENGTH]),
    );
  },
);

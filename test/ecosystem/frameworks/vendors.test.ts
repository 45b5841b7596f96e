// The manual's set-ups with other vendors' SDKs, which send to servers of the test's.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, inject, test } from 'vitest';
import { runCommand } from '../../support/child.ts';
import { listen, startCollector } from '../../support/collector.ts';
import { attributeOf } from '../../support/decode.mjs';
import { samplesOf, writeFiles } from './samples.ts';
import { pathsOf } from './traces.ts';

const [tracing] = samplesOf('frameworks.md', 'Beside Sentry');
const cwd = writeFiles(inject('staged').services, {
  'tracing.js': tracing,
  'sentry-first.js': tracing.replace(/^(start.*\n)(Sentry.*\n)/m, '$2$1'),
});

test('the spans of the AI SDK 6 reach Langfuse as one trace, with the prompt and the answer', async () => {
  const langfuse = await startCollector();
  const env = {
    LANGFUSE_BASE_URL: langfuse.origin,
    LANGFUSE_PUBLIC_KEY: 'public',
    LANGFUSE_SECRET_KEY: 'secret',
  };
  expect(await runCommand(process.execPath, ['ask.js'], { cwd, env })).toMatchObject({
    code: 0,
    stdout: 'On its way.\n',
    stderr: '',
  });
  expect(pathsOf(langfuse.spans)).toEqual([
    'ai.generateText',
    'ai.generateText > ai.generateText.doGenerate',
  ]);
  const call = langfuse.spans.find(({ name }) => name === 'ai.generateText');
  expect(attributeOf(call, 'ai.prompt')).toContain('Where is my order?');
  expect(attributeOf(call, 'ai.response.text')).toBe('On its way.');
});

async function runBesideSentry(setup) {
  const collector = await startCollector();
  const items = [];
  const sentry = createServer(async (request, response) => {
    items.push(...(await text(request)).split('\n').map((line) => JSON.parse(line)));
    response.end();
  });
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin,
    SENTRY_DSN: `http://key@127.0.0.1:${await listen(sentry)}/1`,
  };
  const args = ['--import', setup, 'failing-app.js'];
  expect(await runCommand(process.execPath, args, { cwd, env })).toMatchObject({ code: 0, stderr: '' });
  return { spans: collector.spans, items };
}

test("an error that Sentry reports has the active span's ids, and the trace stays whole", async () => {
  const { spans, items } = await runBesideSentry('./tracing.js');
  expect(pathsOf(spans)).toEqual(['GET', 'GET > GET', 'GET > GET > charge']);
  const { traceId, spanId } = spans.find(({ name }) => name === 'charge');
  expect(items.filter(({ exception }) => exception)).toMatchObject([
    {
      exception: { values: [{ value: 'declined' }] },
      contexts: { trace: { trace_id: traceId, span_id: spanId } },
    },
  ]);
});

test('when Sentry starts first, the trace stays whole too', async () => {
  const { spans } = await runBesideSentry('./sentry-first.js');
  expect(pathsOf(spans)).toEqual(['GET', 'GET > GET', 'GET > GET > charge']);
});

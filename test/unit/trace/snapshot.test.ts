import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { expect, test } from 'vitest';
import { runCommand, scratch } from '../../support/child.ts';

// Before Node 24, no snapshot can be taken once an `AsyncLocalStorage` has been used, as a queue uses one.
const canQueue = Number.parseInt(process.versions.node, 10) >= 24;

test('processes that start from one snapshot make different ids, and batch as usual', async () => {
  const cwd = scratch();
  writeFileSync(
    join(cwd, 'app.cjs'),
    `const { BasicTracerProvider, BatchSpanProcessor, InMemorySpanExporter } = require('tracehost');
    const processor = new BatchSpanProcessor(new InMemorySpanExporter());
    const tracer = new BasicTracerProvider({ spanProcessors: ${canQueue} ? [processor] : [] }).getTracer('test');
    tracer.startSpan('warm-up').end();
    require('node:v8').startupSnapshot.setDeserializeMainFunction(() => {
      const { traceId, spanId } = tracer.startSpan('request').close().spanContext();
      console.log(traceId, spanId, processor.stats().pending);
    });`,
  );
  // A snapshot's script can require only built-ins.
  await build({
    cwd,
    input: 'app.cjs',
    platform: 'node',
    output: { file: join(cwd, 'bundle.cjs'), format: 'cjs' },
  });
  const node = (...args) =>
    runCommand(process.execPath, ['--snapshot-blob', 'snapshot.blob', ...args], { cwd });
  expect(await node('--build-snapshot', 'bundle.cjs')).toMatchObject({ code: 0 });
  const [first, second] = [await node(), await node()].map(({ stdout }) => stdout.trim().split(' '));
  expect(first).toEqual([
    expect.stringMatching(/^\w{32}$/),
    expect.stringMatching(/^\w{16}$/),
    canQueue ? '1' : '0',
  ]);
  expect(second[0]).not.toBe(first[0]);
  expect(second[1]).not.toBe(first[1]);
});

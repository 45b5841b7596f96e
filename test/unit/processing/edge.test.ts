import { BasicTracerProvider, BatchSpanProcessor } from 'tracehost';
import { expect, onTestFinished, test, vi } from 'vitest';
import { eventually } from '../../support/eventually.ts';
import { fail, manualExporter } from '../../support/tracing.ts';

test('on an edge runtime, whose setImmediate throws, a batch leaves though its timer is late', async () => {
  vi.stubGlobal('EdgeRuntime', 'edge-runtime');
  vi.stubGlobal('setImmediate', fail());
  onTestFinished(() => void vi.unstubAllGlobals());
  const exporter = manualExporter();
  const spanProcessors = [new BatchSpanProcessor(exporter, { scheduledDelayMillis: 1 })];
  new BasicTracerProvider({ spanProcessors }).getTracer('test').startSpan('late').end();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
  await eventually(() => expect(exporter.names()).toEqual([['late']]));
  exporter.calls[0].answer({ code: 0 });
});

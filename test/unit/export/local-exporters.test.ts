import * as official from '@opentelemetry/sdk-trace-base';
import { ConsoleSpanExporter, InMemorySpanExporter, WaterfallExporter } from 'tracehost';
import { expect, test, vi } from 'vitest';
import { leaveStandardOutput } from '../../../src/runtime/print.ts';
import { run, start } from '../../support/child.ts';
import { recording } from '../../support/tracing.ts';

const makeSpan = () =>
  recording()
    .tracer.startSpan('span', { attributes: { a: 1 }, startTime: [1.7e9, 0] })
    .addEvent('event')
    .close([1.7e9, 2500]);

test('the console exporter prints what the official one does, also for a copy without duration', () => {
  const print = vi.spyOn(console, 'dir').mockImplementation(() => {});
  const done = vi.fn();
  const span = makeSpan();
  new official.ConsoleSpanExporter().export([span], done);
  new ConsoleSpanExporter().export([{ ...span }], done);
  expect([print.mock.calls[1], done.mock.calls[1]]).toEqual([print.mock.calls[0], [{ code: 0 }]]);
});

test('the in-memory exporter stores at once, resets, and refuses spans after shutdown', async () => {
  const exporter = new InMemorySpanExporter();
  const done = vi.fn();
  const span = makeSpan();
  exporter.export([span], done);
  const earlier = exporter.getFinishedSpans();
  exporter.reset();
  expect([earlier, exporter.getFinishedSpans()]).toEqual([[span], []]);
  exporter.export([span], done);
  await exporter.shutdown();
  exporter.export([span], done);
  expect([exporter.getFinishedSpans(), done.mock.calls.map(([{ code }]) => code)]).toEqual([[], [0, 0, 1]]);
});

test.each(['ConsoleSpanExporter', 'WaterfallExporter'])(
  '%s on a closed standard output does not crash the app',
  async (name) => {
    const { child, done } = start(`
    import { BasicTracerProvider, SimpleSpanProcessor, ${name} } from 'tracehost';
    const tracer = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(new ${name}())] }).getTracer('t');
    for (let i = 0; i < 5; i++) setTimeout(() => tracer.startSpan('span').end(), 5 * i);`);
    child.stdout.destroy();
    expect(await done).toMatchObject({ code: 0, stderr: '' });
  },
);

test('the console exporter spells out what would reorder or break a line, wherever it stands', async () => {
  const { stdout } = await run(`
    import { BasicTracerProvider, ConsoleSpanExporter, SimpleSpanProcessor } from 'tracehost';
    const text = 'a\\u202eb\\u2028c';
    const attributes = { [text]: text, list: [text] };
    const provider = new BasicTracerProvider({ resource: { text }, spanProcessors: [new SimpleSpanProcessor(new ConsoleSpanExporter())] });
    provider.getTracer(text).startSpan(text, { attributes }).addEvent(text, { text }).setStatus({ code: 2, message: text }).end();`);
  expect(stdout).not.toMatch(/[\u202e\u2028]/);
  expect(stdout.match(/a\\+u202eb\\+u2028c/g)).toHaveLength(9);
});

// Last, since there is no way back.
test('once a protocol has standard output, both printing exporters use standard error', () => {
  const toOutput = [vi.spyOn(console, 'log'), vi.spyOn(console, 'dir')];
  const exporters = [new ConsoleSpanExporter(), new WaterfallExporter()];
  leaveStandardOutput();
  for (const exporter of exporters) exporter.export([makeSpan()], () => {});
  expect(toOutput.flatMap(({ mock }) => mock.calls)).toEqual([]);
  expect(console.error.mock.calls).toEqual([
    [expect.stringContaining('instrumentationScope')],
    [expect.stringMatching(/^trace .*span/s)],
  ]);
});

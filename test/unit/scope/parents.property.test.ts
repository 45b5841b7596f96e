// Random programs run many at once, and each span must get the parent that a plain linked stack predicts.
import { EventEmitter, once } from 'node:events';
import { context, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import fc from 'fast-check';
import { bind, keepOpen, startActiveSpan, TraceHost, traced, useSpan } from 'tracehost';
import { expect, test } from 'vitest';
import { STREAM_KINDS } from '../../support/streams.ts';
import { registered } from '../../support/tracing.ts';

const KINDS = [
  'sync',
  'async',
  'detached',
  'timer',
  'emitter',
  'throwing',
  'tracer',
  'traced',
  'use',
  'set',
  'restore',
  'parallel',
  'stream finishes',
  'stream fails',
  'stream is cancelled',
];

const { step } = fc.letrec((tie) => ({
  step: fc.record({
    kind: fc.constantFrom(...KINDS),
    number: fc.nat(2),
    children: fc.oneof({ maxDepth: 4, withCrossShrink: true }, fc.constant([]), {
      weight: 4,
      arbitrary: fc.array(tie('step'), { maxLength: 3 }),
    }),
  }),
}));

const pauses = [
  () => Promise.resolve(),
  () => new Promise(setImmediate),
  () => new Promise((resolve) => setTimeout(resolve, 1)),
];

/** The model: a frame is `{ name, below, isRetired }`, passed down by hand. */
const visible = (frame) => (frame?.isRetired ? visible(frame.below) : frame);

async function play(programs, tracer, canAttach) {
  const expected = new Map();
  const background = [];
  const queued = [];
  const push = (below) => {
    const name = `s${expected.size}`;
    expected.set(name, visible(below)?.name);
    return { name, below };
  };
  const inOrder = async (steps, frame) => {
    for (const child of steps) await perform(child, frame);
    tracer.startSpan(push(frame).name).end();
  };
  const spawn = (steps, frame) => void background.push(inOrder(steps, frame));

  async function perform({ kind, number, children }, frame) {
    const pause = pauses[number];
    if (kind === 'parallel') return Promise.all(children.map((child) => perform(child, frame)));
    if (kind === 'timer')
      return new Promise((resolve) => setTimeout(() => resolve(inOrder(children, frame)), number));
    if (kind === 'restore') {
      const target = (number > 0 && frame?.below) || frame;
      if (target?.scope) target.isRetired = !target.scope.restore();
      return inOrder(children, frame);
    }
    if (kind === 'emitter') {
      // A binding is a copy of the active span, which no later restore() reaches.
      const copy = visible(frame) && { name: visible(frame).name };
      const emitter = bind(new EventEmitter()).once('go', () => spawn(children, copy));
      return queued.push(() => emitter.emit('go'));
    }
    // Listeners fire from inside whichever flow gets here next.
    queued.shift()?.();
    if (kind === 'set') await pause();
    const inner = push(frame);
    const body = async (scope) => {
      inner.scope = scope;
      await pause();
      await inOrder(children, inner);
      if (kind === 'throwing') throw new Error('planned');
    };
    if (kind.startsWith('stream')) return stream(kind, inner, children, frame);
    if (kind === 'sync')
      return startActiveSpan(inner.name, (scope) => spawn(children, Object.assign(inner, { scope })));
    if (kind === 'detached') return background.push(startActiveSpan(inner.name, body));
    if (kind === 'throwing') return expect(startActiveSpan(inner.name, body)).rejects.toThrow('planned');
    if (kind === 'traced') return traced(inner.name, body)();
    if (kind === 'tracer') return tracer.startActiveSpan(inner.name, (span) => body().then(() => span.end()));
    if (kind === 'use') return useSpan(tracer.startSpan(inner.name).close(), body);
    if (kind === 'async' || !canAttach) return startActiveSpan(inner.name, body);
    const scope = new TraceHost().setActiveSpan(tracer.startSpan(inner.name).close());
    await body(scope);
    inner.isRetired = !scope.restore();
  }

  /** The producer must be under the stream's span, and the reader under its own. */
  async function stream(kind, inner, children, readerFrame) {
    const kinds = Object.values(STREAM_KINDS);
    const { make, iterate } = kinds[expected.size % kinds.length];
    const producer = new EventEmitter();
    const closed = once(producer, 'close');
    async function* produce() {
      try {
        yield Buffer.from('first');
        await inOrder(children, inner);
        yield Buffer.from('second');
        if (kind === 'stream fails') throw new Error('planned');
      } finally {
        producer.emit('close');
      }
    }
    const source = make(produce());
    const read = async () => {
      for await (const _chunk of iterate(startActiveSpan(inner.name, () => keepOpen(source)))) {
        await inOrder([], readerFrame);
        if (kind === 'stream is cancelled') break;
      }
    };
    await (kind === 'stream fails' ? expect(read()).rejects.toThrow('planned') : read());
    await closed;
  }

  await Promise.all(
    programs.map((program) =>
      startActiveSpan(push().name, { root: true }, (scope) => inOrder(program, { name: scope.span.name })),
    ),
  );
  while (background.length + queued.length > 0) {
    queued.shift()?.();
    await background.shift();
  }
  return expected;
}

test.each([
  ['our stack', () => undefined],
  ['the official context manager', () => new AsyncLocalStorageContextManager()],
])('on %s, every span has the parent that the model predicts, and ends once', async (_name, makeManager) => {
  let total = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.array(step, { maxLength: 3 }), { minLength: 4, maxLength: 10 }),
      async (programs) => {
        trace.disable();
        context.disable();
        const contextManager = makeManager();
        const { tracer, spans, provider } = registered({}, { contextManager });
        const expected = await play(programs, tracer, contextManager === undefined);
        // A cancelled Node stream closes a moment later.
        await new Promise(setImmediate);
        expect([spans().length, provider.openSpans()]).toEqual([expected.size, []]);
        const nameOf = new Map(spans().map((span) => [span.spanContext().spanId, span.name]));
        expect(
          new Map(spans().map((span) => [span.name, nameOf.get(span.parentSpanContext?.spanId)])),
        ).toEqual(expected);
        total += expected.size;
        await provider.shutdown();
      },
    ),
    { numRuns: 60 },
  );
  expect(total).toBeGreaterThan(2000);
});

// `streams.mjs <scenario>` streams through a real library, and prints the result and the spans.
import { setTimeout as sleep } from 'node:timers/promises';
import { simulateReadableStream, streamText } from 'ai';
import { MockLanguageModelV3 } from 'ai/test';
import pino from 'pino';
import * as rx from 'rxjs';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  keepOpen,
  logFields,
  SimpleSpanProcessor,
  startActiveSpan,
  traced,
} from 'tracehost';

const exporter = new InMemorySpanExporter();
new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();

const step = (value) => startActiveSpan(`step ${value}`, () => value);
const observe = (source) => traced('method', () => keepOpen(source))();
const collect = (observable) =>
  rx.lastValueFrom(observable.pipe(rx.toArray())).catch(({ message }) => message);

function chat() {
  const deltas = ['Hello', ' world'].map((delta) => ({ type: 'text-delta', id: '1', delta }));
  const usage = { inputTokens: { total: 1 }, outputTokens: { total: 2 } };
  const chunks = [
    { type: 'text-start', id: '1' },
    ...deltas,
    { type: 'text-end', id: '1' },
    { type: 'finish', finishReason: { unified: 'stop' }, usage },
  ];
  const model = new MockLanguageModelV3({
    doStream: async () => ({ stream: simulateReadableStream({ chunks, chunkDelayInMs: 12 }) }),
  });
  return streamText({ model, prompt: 'Hi', onChunk: ({ chunk }) => void step(chunk.text.trim()) });
}

const SCENARIOS = {
  completes: () => collect(observe(rx.timer(55).pipe(rx.map(step)))),
  fails: () =>
    collect(
      observe(
        rx.concat(
          rx.timer(55),
          rx.throwError(() => new Error('failed')),
        ),
      ),
    ),
  'is left': () => collect(observe(rx.interval(28).pipe(rx.map(step))).pipe(rx.take(2))),
  'is synchronous and endless': () =>
    collect(observe(rx.range(0, Infinity).pipe(rx.map(step))).pipe(rx.take(2))),
  async 'is a subject'() {
    class Logged extends rx.BehaviorSubject {
      subscribe(...observer) {
        return super.subscribe(...observer);
      }
    }
    const subject = observe(new Logged(0));
    const values = collect(subject);
    subject.next(await sleep(55, 1));
    subject.complete();
    return { isSubject: subject instanceof rx.BehaviorSubject, values: await values };
  },
  response: () => startActiveSpan('chat', () => keepOpen(chat().toTextStreamResponse())).text(),
  async textStream() {
    let answer = '';
    for await (const text of startActiveSpan('chat', () => keepOpen(chat().textStream))) answer += text;
    return answer;
  },
  pino() {
    const lines = [];
    const logger = pino({ mixin: logFields }, { write: (line) => lines.push(JSON.parse(line)) });
    const ids = startActiveSpan(
      'request',
      ({ span }) => logger.info({ order: 1 }, 'inside') ?? span.spanContext(),
    );
    logger.info('outside');
    return { ids, lines };
  },
};

const result = await SCENARIOS[process.argv[2]]();
const spans = exporter.getFinishedSpans().map((span) => ({
  name: span.name,
  status: span.status,
  spanId: span.spanContext().spanId,
  parentSpanId: span.parentSpanContext?.spanId,
  millis: span.duration[0] * 1e3 + span.duration[1] / 1e6,
}));
console.log(JSON.stringify({ result, spans }));

import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { SpanKind } from 'tracehost';
import { instrument } from 'tracehost/instrument';
import { expect, onTestFinished } from 'vitest';
import { listen } from './collector.ts';
import { eventually } from './eventually.ts';
import { registered } from './tracing.ts';

/** A registered provider, and `instrument(options)` until the test ends. */
export function instrumented(options = {}, config = {}, registration = undefined) {
  const tracing = registered(config, registration);
  const instrumentation = instrument(options);
  onTestFinished(() => instrumentation.disable());
  const ofKind = (kind) => tracing.spans().filter((span) => span.kind === kind);
  return {
    ...tracing,
    instrumentation,
    servers: () => ofKind(SpanKind.SERVER),
    clients: () => ofKind(SpanKind.CLIENT),
    /** Waits until `count` spans have ended, and none is open. */
    settled: (count) =>
      eventually(() =>
        expect([tracing.spans().length, tracing.provider.openSpans().map(({ name }) => name)]).toEqual([
          count,
          [],
        ]),
      ),
  };
}

export async function serve(handler) {
  const server = createServer(handler);
  const port = await listen(server);
  return { server, port, origin: `http://127.0.0.1:${port}` };
}

/** The body, through `node:http`. */
export async function ask(url, options = {}) {
  const [response] = await once(request(url, options).end(), 'response');
  return text(response);
}

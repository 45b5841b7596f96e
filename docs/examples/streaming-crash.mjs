// A chat service streams two answers as server-sent events. A bug crashes the process in the middle of the second.
// Both requests print as waterfalls, the second with the error. Run it with `node docs/examples/streaming-crash.mjs`.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  BasicTracerProvider,
  keepOpen,
  SimpleSpanProcessor,
  SpanKind,
  startActiveSpan,
  WaterfallExporter,
} from 'tracehost';

new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(new WaterfallExporter())] }).register();

const accounts = { alice: { tokensUsed: 0 } };

async function* answer(user) {
  await startActiveSpan('load history', () => sleep(10));
  // The bug: a guest has no account, and nothing catches what a timer throws.
  setTimeout(() => accounts[user].tokensUsed++, 50);
  for (const token of ['The', 'tea', 'is', 'ready']) {
    await startActiveSpan(`token "${token}"`, () => sleep(20));
    yield `data: ${token}\n\n`;
  }
}

const server = createServer(async (request, response) => {
  const user = new URL(request.url, 'http://chat').searchParams.get('user');
  // The callback returns at once. `keepOpen` holds its span open until the last event is sent.
  const events = startActiveSpan('GET /chat', { kind: SpanKind.SERVER }, () => keepOpen(answer(user)));
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  await pipeline(events, response);
});
await once(server.listen(0, '127.0.0.1'), 'listening');

for (const user of ['alice', 'guest']) {
  console.log(`${user} asks${user === 'guest' ? ', and the service crashes on purpose' : ''}:`);
  await (await fetch(`http://127.0.0.1:${server.address().port}/chat?user=${user}`)).text();
}

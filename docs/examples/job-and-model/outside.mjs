// The world around the app: a stand-in for a model, which streams in OpenAI's protocol, and one customer.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

const model = createServer(async (_request, response) => {
  const send = (chunk) =>
    response.write(`data: ${JSON.stringify({ id: 'chat_1', model: 'stand-in', ...chunk })}\n\n`);
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  for (const content of ['Good', ' tea,', ' slow', ' delivery.']) {
    await sleep(15);
    send({ choices: [{ index: 0, delta: { content } }] });
  }
  send({ choices: [{ index: 0, delta: {}, finish_reason: 'stop' }] });
  send({ choices: [], usage: { prompt_tokens: 18, completion_tokens: 4 } });
  response.end('data: [DONE]\n\n');
});
await once(model.listen(0, '127.0.0.1'), 'listening');
process.on('disconnect', () => model.close());
process.send(`http://127.0.0.1:${model.address().port}/v1`);

const [shopUrl] = await once(process, 'message');
await fetch(shopUrl, { method: 'POST', body: 'The tea is lovely, but it took three weeks to come.' });

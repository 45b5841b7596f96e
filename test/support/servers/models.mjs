// A stand-in for a provider of models, which speaks OpenAI's protocol and Gemini's. The model's name says how it answers.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { freePort } from '../server-process.mjs';

/** Together they are JSON, but for the model `prose`. */
const wordsOf = (model) => (model === 'prose' ? ['hunter2', ' it is'] : ['"hunter2', ' it is"']);
const TOOL_CALL = {
  id: 'call_1',
  type: 'function',
  function: { name: 'weather', arguments: '{"city":"hunter2"}' },
};

function chat({ model, messages, stream, stream_options: options }) {
  const head = { id: 'chat_1', model: `${model}-1`, created: 1 };
  const usage = {
    prompt_tokens: 7,
    completion_tokens: 2,
    total_tokens: 9,
    prompt_tokens_details: { cached_tokens: 4 },
    completion_tokens_details: { reasoning_tokens: 1 },
  };
  const callsTool = model === 'tools' && messages.at(-1).role !== 'tool';
  const reason = { finish_reason: callsTool ? 'tool_calls' : 'stop' };
  const chunk = (choice) => ({ ...head, choices: [{ index: 0, finish_reason: null, ...choice }] });
  const content = callsTool
    ? { content: null, tool_calls: [TOOL_CALL] }
    : { content: wordsOf(model).join('') };
  if (!stream) return { ...chunk({ message: { role: 'assistant', ...content }, ...reason }), usage };
  const deltas = callsTool
    ? [{ tool_calls: [{ index: 0, ...TOOL_CALL }] }]
    : wordsOf(model).map((content) => ({ content }));
  return [
    ...deltas.map((delta) => chunk({ delta: { role: 'assistant', ...delta } })),
    chunk({ delta: {}, ...reason }),
    ...(options?.include_usage ? [{ ...head, choices: [], usage }] : []),
  ];
}

function responses({ model, stream }) {
  const head = { id: 'resp_1', object: 'response', model: `${model}-1`, output: [] };
  const content = [{ type: 'output_text', text: wordsOf(model).join(''), annotations: [] }];
  const response =
    model === 'failing'
      ? { ...head, status: 'failed', error: { code: 'server_error', message: 'No answer to hunter2' } }
      : {
          ...head,
          status: 'completed',
          output: [{ type: 'message', id: 'msg_1', role: 'assistant', content }],
          usage: {
            input_tokens: 7,
            output_tokens: 2,
            input_tokens_details: { cached_tokens: 4 },
            output_tokens_details: { reasoning_tokens: 1 },
          },
        };
  if (!stream) return response;
  return [
    { type: 'response.created', sequence_number: 0, response: { ...head, status: 'in_progress' } },
    { type: `response.${response.status}`, sequence_number: 1, response },
  ];
}

function embeddings({ model, encoding_format: format }) {
  const embedding = format === 'base64' ? Buffer.from(Float32Array.of(0.5).buffer).toString('base64') : [0.5];
  return {
    model: `${model}-1`,
    data: [{ index: 0, embedding }],
    usage: { prompt_tokens: 7, total_tokens: 7 },
  };
}

const ROUTES = {
  '/v1/chat/completions': chat,
  '/v1/responses': responses,
  '/v1/embeddings': embeddings,
  '/v1/completions': (body) => chat({ ...body, messages: [] }),
};

function answerAsGemini(model, method, body, response) {
  const send = (status, json) =>
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(json));
  if (model === 'silent') return;
  if (model === 'refusing')
    return send(400, { error: { code: 400, message: `Cannot use ${body.contents[0].parts[0].text}` } });
  if (method === 'batchEmbedContents') return send(200, { embeddings: [{ values: [0.5] }] });
  const chunk = (text, finishReason) => ({
    responseId: 'answer_1',
    modelVersion: `${model}-1`,
    candidates: [{ content: { role: 'model', parts: [{ text }] }, finishReason }],
    usageMetadata: {
      promptTokenCount: 7,
      candidatesTokenCount: 2,
      cachedContentTokenCount: 4,
      thoughtsTokenCount: 1,
    },
  });
  if (method === 'generateContent') return send(200, chunk('hunter2 it is', 'STOP'));
  const events = [chunk('hunter2'), chunk(' it is', 'STOP')].map(
    (event) => `data: ${JSON.stringify(event)}\n\n`,
  );
  response.writeHead(200, { 'content-type': 'text/event-stream' }).end(events.join(''));
}

async function answer(request, response) {
  const body = JSON.parse(await text(request));
  const gemini = /^\/v1(?:beta)?\/models\/([^:]+):(\w+)/.exec(request.url);
  if (gemini) return answerAsGemini(gemini[1], gemini[2], body, response);
  const { model } = body;
  const [path] = request.url.split('?');
  if (model === 'silent') return;
  const send = (status, json) =>
    response
      .writeHead(status, { 'content-type': 'application/json', 'retry-after-ms': '1' })
      .end(JSON.stringify(json));
  const message = `Cannot use ${request.headers.authorization} for ${body.messages?.[0]?.content ?? body.prompt}`;
  if (model === 'refusing') return send(400, { error: { message, code: 'invalid_prompt' } });
  if (model === 'busy') return send(429, { error: { message, code: 'rate_limit_exceeded' } });
  if (model === 'odd')
    return send(200, { id: 5, model: {}, choices: [null], usage: { prompt_tokens: 'many' } });
  const result = ROUTES[path](body);
  if (!body.stream) return send(200, result);
  const events = {
    endless: result.slice(0, 2),
    cut: result.slice(0, 2),
    breaking: [result[0], { error: { message, code: 'server_error' } }],
  };
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  response.write((events[model] ?? result).map((event) => `data: ${JSON.stringify(event)}\n\n`).join(''));
  if (model === 'cut') response.write('\n', () => response.socket.end());
  else if (model !== 'endless') response.end(path === '/v1/responses' ? '' : 'data: [DONE]\n\n');
}

export async function start() {
  const server = createServer((request, response) =>
    answer(request, response).catch(() => response.destroy()),
  );
  server.keepAliveTimeout = 120_000;
  const listen = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
  const port = await freePort();
  await listen(port);
  async function stop() {
    const closed = once(server.close(), 'close');
    server.closeAllConnections();
    await closed;
  }
  return { port, halt: stop, resume: () => listen(port), stop };
}

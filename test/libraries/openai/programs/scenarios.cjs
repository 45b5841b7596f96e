const { isGeneratorObject } = require('node:util').types;
const { startActiveSpan } = require('tracehost');
const { ask, clientOf } = require('./client.cjs');
const { SECRET, atLeast, mark } = require('./common.cjs');

async function chunksOf(stream) {
  const chunks = [];
  for await (const chunk of await stream) chunks.push(chunk);
  return chunks;
}

exports.open = (library) => {
  const client = clientOf(library);
  const chat = (model, more, options) => client.chat.completions.create(ask(model, more), options);
  const stream = (model, options) => chat(model, { stream: true }, options);
  const helpers = atLeast('5') ? client.chat.completions : client.beta?.chat.completions;
  const input = { model: 'small', input: SECRET };
  /** A format as the Zod helpers make it, with its parser hidden from the request. */
  const format = (fields) =>
    Object.defineProperties(
      { type: 'json_schema', ...fields },
      {
        $brand: { value: 'auto-parseable-response-format' },
        $parseRaw: { value: (text) => JSON.parse(text) },
      },
    );
  const forJson = ask('prose', { response_format: format({ json_schema: { name: 'reply' } }) });
  const inApp = (work) => () => startActiveSpan('app', async () => await work());

  const scenarios = {
    chat: () => chat('small', { max_tokens: 20, temperature: 1 }),
    embeddings: () => client.embeddings.create(input),
    'odd answer': () => chat('odd'),
    refused: () => startActiveSpan('app', () => chat('refusing')),
    'refused, without a span': inApp(() => client.post('/chat/completions', { body: ask('refusing') })),
    retried: () => chat('busy', {}, { maxRetries: 1 }),
    asResponse: async () => (await chat('small').asResponse()).json(),
    'failed asResponse': () => chat('refusing').asResponse(),
    async withResponse() {
      const { data, response } = await chat('small').withResponse();
      return [data, response.status];
    },
    stream: () => chunksOf(chat('small', { stream: true, stream_options: { include_usage: true } })),
    'stream without usage': () => chunksOf(stream('small')),
    async 'stream that is left'() {
      for await (const _ of await stream('endless')) return mark('in loop');
    },
    async 'stream that is aborted unread'() {
      (await stream('endless')).controller.abort();
    },
    async 'stream that is aborted while read'() {
      const aborter = new AbortController();
      for await (const _ of await stream('endless', { signal: aborter.signal }))
        setImmediate(() => aborter.abort());
    },
    'stream that breaks': () => chunksOf(stream('breaking')),
    async 'stream that is disposed of'() {
      const chunks = (await stream('endless'))[Symbol.asyncIterator]();
      await chunks.next();
      await (chunks[Symbol.asyncDispose] ?? chunks.return).call(chunks);
      const isNative = chunks[Symbol.asyncDispose] === (async function* () {})()[Symbol.asyncDispose];
      return [String(chunks), isGeneratorObject(chunks), Object.keys(chunks), isNative, await chunks.next()];
    },
    completion: () => client.completions.create({ model: 'small', prompt: SECRET, seed: 5, n: 2 }),
    'completion that breaks': inApp(() =>
      chunksOf(client.completions.create({ model: 'breaking', prompt: SECRET, stream: true })),
    ),
    ...(atLeast('7.82') && { 'beta response': () => client.beta.responses.create(input) }),
  };
  if (atLeast('4.104'))
    Object.assign(scenarios, {
      tee: async () => Promise.all((await stream('small')).tee().map(chunksOf)),
      toReadableStream: async () =>
        new Response(ReadableStream.from((await stream('small')).toReadableStream())).text(),
      'stream helper': () => helpers.stream(ask('small')).finalContent(),
      'parse helper': () => helpers.parse(ask('small')),
      'parse helper without JSON': inApp(() => helpers.parse(forJson)),
      'stream helper without JSON': inApp(() => helpers.stream(forJson).finalContent()),
      'streamed response without JSON': inApp(() =>
        client.responses
          .stream({ ...input, model: 'prose', text: { format: format({ name: 'reply' }) } })
          .finalResponse(),
      ),
      response: () => client.responses.create(input),
      'parsed response': () => client.responses.parse(input),
      'streamed response': () => client.responses.stream(input).finalResponse(),
      'failed response': () => client.responses.create({ ...input, model: 'failing' }),
    });
  return { scenarios, operate: () => chunksOf(stream('small')) };
};

exports.connect = (library) => ({ client: clientOf(library), close() {} });

exports.routes = {
  async chat({ client }, tag) {
    await chunksOf(client.chat.completions.create(ask(tag, { stream: true })));
    mark(tag);
  },
};

exports.seams = ({ OpenAI }) => ({
  methods: { chat: OpenAI.Chat.Completions.prototype.create, embeddings: OpenAI.Embeddings.prototype.create },
});

exports.modules = ({ OpenAI }) => ({ openai: OpenAI });

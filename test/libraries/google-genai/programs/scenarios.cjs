const { startActiveSpan } = require('tracehost');
const { SECRET, addressOf, mark } = require('./common.cjs');

const httpOptions = { baseUrl: `http://127.0.0.1:${addressOf('models').port}` };
const clientOf = ({ GoogleGenAI }) => new GoogleGenAI({ apiKey: SECRET, vertexai: false, httpOptions });

async function textsOf(stream) {
  const texts = [];
  for await (const { text } of await stream) texts.push(text);
  return texts;
}

exports.open = (library) => {
  const { models, chats } = clientOf(library);
  const ask = (model, config) => ({ model, contents: SECRET, config });
  const generate = async (...args) => (await models.generateContent(ask(...args))).text;
  const scenarios = {
    text: () => generate('small', { maxOutputTokens: 20 }),
    stream: () => textsOf(models.generateContentStream(ask('small'))),
    chat: async () => (await chats.create({ model: 'small' }).sendMessage({ message: SECRET })).text,
    embeddings: async () => (await models.embedContent(ask('small'))).embeddings,
    refused: () => startActiveSpan('app', () => generate('refusing')),
    'refused, without a span': () => startActiveSpan('app', () => models.countTokens(ask('refusing'))),
    async 'stream that is left'() {
      for await (const _ of await models.generateContentStream(ask('small'))) return mark('in loop');
    },
  };
  return { scenarios };
};

exports.connect = (library) => ({ client: clientOf(library), close() {} });

exports.routes = {
  async stream({ client }, tag) {
    await textsOf(client.models.generateContentStream({ model: tag, contents: SECRET }));
    mark(tag);
  },
};

exports.modules = ({ Models }) => ({ 'google-genai': { Models } });

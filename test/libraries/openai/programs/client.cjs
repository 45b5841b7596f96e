const { SECRET, addressOf } = require('./common.cjs');

const baseURL = `http://127.0.0.1:${addressOf('models').port}/v1`;

exports.clientOf = ({ OpenAI }) => new OpenAI({ baseURL, apiKey: `sk-${SECRET}`, maxRetries: 0 });

exports.ask = (model, more, content = SECRET) =>
  Object.freeze({ model, messages: [{ role: 'user', content }], ...more });

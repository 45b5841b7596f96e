const { SECRET, addressOf, mark } = require('./common.cjs');

// It warns that generateObject and streamObject are deprecated.
globalThis.AI_SDK_LOG_WARNINGS = false;

const baseURL = `http://127.0.0.1:${addressOf('models').port}/v1`;

/** `ask` gives the options of a call to the model of that name. Its one tool runs `execute`. */
module.exports = ({ ai, provider }) => {
  const models = provider.createOpenAI({ baseURL, apiKey: `sk-${SECRET}` });
  const inputSchema = ai.jsonSchema({ type: 'object', properties: { city: { type: 'string' } } });
  async function lookUp() {
    await new Promise(setImmediate);
    mark('in tool');
    return SECRET;
  }
  const ask = (model, more, execute = lookUp) => ({
    model: models.chat(model),
    prompt: SECRET,
    maxRetries: 0,
    tools: { weather: ai.tool({ inputSchema, execute }) },
    stopWhen: ai.stepCountIs(2),
    onError() {},
    ...more,
  });
  return { ask, models };
};

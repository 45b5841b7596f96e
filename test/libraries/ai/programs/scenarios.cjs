const { startActiveSpan } = require('tracehost');
const callsOf = require('./calls.cjs');
const { SECRET, mark } = require('./common.cjs');

async function partsOf({ fullStream }, onPart) {
  const types = [];
  for await (const { type } of fullStream) {
    types.push(type);
    onPart?.(type);
  }
  return types;
}

exports.open = (library) => {
  const { ai } = library;
  const { ask, models } = callsOf(library);
  const generate = async (...args) => (await ai.generateText(ask(...args))).text;
  const stream = (...args) => partsOf(ai.streamText(ask(...args)));
  const validate = (value) => ({ success: false, error: new Error(`Expected an object, not ${value}`) });
  const output = ai.Output.object({ schema: ai.jsonSchema({ type: 'object' }, { validate }) });
  const schema = ai.jsonSchema({ type: 'string' });
  let drained;
  const scenarios = {
    // First, since it must be masked though no operation has failed yet.
    'streamed output that is no JSON': () =>
      startActiveSpan('app', async () => await ai.streamText(ask('prose', { output })).output),
    'invalid output': () => startActiveSpan('app', () => generate('small', { output })),
    text: () => generate('small', { maxOutputTokens: 20 }),
    tools: () => generate('tools', { telemetry: { functionId: 'forecast' } }),
    'failing tool': () =>
      generate('tools', {}, ({ city }) => Promise.reject(new RangeError(`No city ${city}`))),
    agent: async () =>
      (await new ai.ToolLoopAgent(ask('tools', { prompt: undefined })).generate({ prompt: SECRET })).text,
    refused: () => startActiveSpan('app', () => generate('refusing')),
    retried: () => startActiveSpan('app', () => generate('busy', { maxRetries: 1 })),
    embed: async () => (await ai.embed({ model: models.embedding('small'), value: SECRET })).embedding,
    'opted out': () => generate('small', { telemetry: { isEnabled: false } }),
    'refused, opted out': () =>
      startActiveSpan('app', () => generate('refusing', { telemetry: { isEnabled: false } })),
    'error part that is thrown': () =>
      startActiveSpan('app', async () => {
        const parts = ai.streamText(ask('breaking')).fullStream.getReader();
        for (;;) {
          const { value } = await parts.read();
          if (value.type !== 'error') continue;
          drained = parts.read().then(function readOn({ done }) {
            return done || parts.read().then(readOn);
          });
          throw value.error;
        }
      }).finally(() => drained),
    stream: () => stream('small'),
    'streamed tools': () => stream('tools'),
    'refused stream': () => stream('refusing'),
    'stream that breaks': () => stream('breaking'),
    'stream without inputs': () => stream('small', { telemetry: { recordInputs: false } }),
    object: async () => (await ai.generateObject(ask('small', { schema }))).object,
    'invalid object': () => startActiveSpan('app', () => ai.generateObject(ask('prose', { schema }))),
    'streamed object': () => partsOf(ai.streamObject(ask('small', { schema }))),
    'refused streamed object': () => partsOf(ai.streamObject(ask('refusing', { schema }))),
    async 'aborted stream'() {
      const aborter = new AbortController();
      const result = ai.streamText(ask('endless', { abortSignal: aborter.signal }));
      return (await partsOf(result, (type) => type === 'text-delta' && aborter.abort())).at(-1);
    },
  };
  return { scenarios };
};

exports.connect = (library) => ({ ...library, ...callsOf(library), close() {} });

exports.routes = {
  async stream({ ai, ask }, tag) {
    await ai.streamText(ask('small', { telemetry: { functionId: tag } })).text;
    mark(tag);
  },
  async object({ ai, ask }, tag) {
    const options = ask('small', { schema: ai.jsonSchema({ type: 'string' }) });
    await Promise.all([ai.generateObject(options), partsOf(ai.streamObject(options))]);
    mark(tag);
  },
};

// Calls that run out of time, are cancelled or lose their connection.
const channels = require('node:diagnostics_channel');
const { inTrace } = require('./common.cjs');
const library = require('./load.cjs');
const { ask } = require('./calls.cjs')(library);

const { generateObject, generateText, jsonSchema, streamObject, streamText } = library.ai;

const schema = jsonSchema({ type: 'string' });

/** Gives a signal that aborts with an error of the app's, once the next request has come as far as `stage`. */
function abortedAt(stage) {
  const aborter = new AbortController();
  channels.subscribe(`undici:request:${stage}`, function abort() {
    channels.unsubscribe(`undici:request:${stage}`, abort);
    setImmediate(() => aborter.abort(new Error('The user left')));
  });
  return aborter.signal;
}

async function readObject(model, more) {
  for await (const _ of streamObject(ask(model, { schema, ...more })).fullStream);
}

const OBJECT_ENDINGS = {
  'broken socket in an object': () => readObject('cut'),
  'abort with an error in a streamed object': () =>
    readObject('endless', { abortSignal: abortedAt('headers') }),
  'abort with an error in an object': () =>
    generateObject(ask('silent', { schema, abortSignal: abortedAt('bodySent') })),
};

function endingsWith(telemetry) {
  async function stream(model, more, onText) {
    for await (const { type } of streamText(ask(model, { telemetry, ...more })).fullStream)
      if (type === 'text-delta') onText?.();
  }
  function abortStream(reason) {
    const aborter = new AbortController();
    return stream('endless', { abortSignal: aborter.signal }, () => aborter.abort(reason));
  }
  function abort(reason) {
    const aborter = new AbortController();
    const onStart = () => void setImmediate(() => aborter.abort(reason));
    const more = { telemetry, abortSignal: aborter.signal, experimental_onLanguageModelCallStart: onStart };
    return generateText(ask('silent', more));
  }
  return {
    'broken socket': () => stream('cut'),
    'time-out in a stream': () => stream('endless', { timeout: { chunkMs: 20 } }),
    'time-out': () => generateText(ask('silent', { telemetry, timeout: 50 })),
    'abort in a stream': () => abortStream(),
    'abort with a text in a stream': () => abortStream('reason'),
    'abort with an error in a stream': () => abortStream(new Error('The user left')),
    abort: () => abort(),
    'abort with a text': () => abort('reason'),
    'abort with an error': () =>
      generateText(ask('silent', { telemetry, abortSignal: abortedAt('bodySent') })),
  };
}

async function main() {
  for (const [prefix, telemetry] of [
    [''],
    ['without inputs, ', { recordInputs: false }],
    ['own integrations, ', { integrations: [{}] }],
  ])
    for (const [name, work] of Object.entries(endingsWith(telemetry))) await inTrace(prefix + name, work);
  for (const [name, work] of Object.entries(OBJECT_ENDINGS)) await inTrace(name, work);
  console.log('{}');
}

main();

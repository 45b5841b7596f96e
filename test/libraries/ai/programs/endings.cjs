// Calls that run out of time, are cancelled or lose their connection.
const { inTrace } = require('./common.cjs');
const library = require('./load.cjs');
const { ask } = require('./calls.cjs')(library);

const { generateText, streamText } = library.ai;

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
  };
}

async function main() {
  for (const [prefix, telemetry] of [[''], ['without inputs, ', { recordInputs: false }]])
    for (const [name, work] of Object.entries(endingsWith(telemetry))) await inTrace(prefix + name, work);
  console.log('{}');
}

main();

// Calls that run out of time or are cancelled.
const { ask, clientOf } = require('./client.cjs');
const { atLeast, inTrace } = require('./common.cjs');

const client = clientOf(require('./load.cjs'));
const { completions } = client.chat;
const helpers = atLeast('5') ? completions : client.beta?.chat.completions;
/** What `AbortSignal.timeout()` aborts with. */
const timeOut = new DOMException('The operation was aborted due to timeout', 'TimeoutError');

function abort(reason) {
  const aborter = new AbortController();
  setImmediate(() => aborter.abort(reason));
  return completions.create(ask('silent'), { signal: aborter.signal });
}

async function abortStream(
  reason,
  open = (options) => completions.create(ask('endless', { stream: true }), options),
) {
  const aborter = new AbortController();
  for await (const _ of await open({ signal: aborter.signal })) setImmediate(() => aborter.abort(reason));
}

const ENDINGS = {
  "the client's time-out": () => completions.create(ask('silent'), { timeout: 20 }),
  'time-out': () => completions.create(ask('silent'), { signal: AbortSignal.timeout(20) }),
  'time-out in a stream': () => abortStream(timeOut),
  ...(helpers && {
    'time-out in a helper': () => abortStream(timeOut, (options) => helpers.stream(ask('endless'), options)),
  }),
  abort: () => abort(),
  'abort with an error': () => abort(new Error('The user left')),
  'abort with a text in a stream': () => abortStream('reason'),
};

async function main() {
  for (const [name, work] of Object.entries(ENDINGS)) await inTrace(name, work);
  console.log('{}');
}

main();

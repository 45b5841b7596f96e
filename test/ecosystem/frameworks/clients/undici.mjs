// Four callers share undici's connections. The arguments are the module, and the scenarios to play.
import { createRequire } from 'node:module';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { as, clientSpans, finish, instrumentation, serve } from './tracing.mjs';

const [module, ...chosen] = process.argv.slice(2);
const CALLERS = ['a', 'b', 'c', 'd'];

const received = [];
const origin = await serve((request, response) => {
  const { url, headers } = request;
  const isRepeat = received.some((earlier) => earlier.url === url);
  received.push({ url, id: headers.traceparent?.split('-')[2], baggage: headers.baggage });
  if (url.startsWith('/moved')) response.writeHead(302, { location: url.replace('moved', 'new') });
  else if (url.startsWith('/busy') && !isRepeat) response.writeHead(503);
  request.resume().on('end', () => response.end());
});

/** Node exports nothing of its own copy, but makes an agent at the first `fetch`. */
async function nodesCopy() {
  await (await fetch(origin)).text();
  await clientSpans();
  received.length = 0;
  const agent =
    globalThis[Symbol.for('undici.globalDispatcher.2')] ??
    globalThis[Symbol.for('undici.globalDispatcher.1')];
  return { fetch, Agent: agent.constructor };
}

const undici = module === 'node' ? await nodesCopy() : createRequire(import.meta.url)(module);
const { Agent, Pool, BalancedPool, RetryAgent, interceptors } = undici;

const requesting = (dispatcher, path) => async (name) =>
  (await dispatcher.request({ origin, method: 'GET', path: `/${path}/${name}` })).body.text();
const fetching = (dispatcher, path) => async (name) =>
  (await undici.fetch(`${origin}/${path}/${name}`, { dispatcher })).text();
/** Each body is made from the answer to another request. */
const uploading = (dispatcher, asBody) => async (name) => {
  async function* pages() {
    yield `${await (await undici.fetch(`${origin}/ok/${name}`)).text()}.`;
  }
  const options = { origin, method: 'POST', path: `/upload/${name}`, body: asBody(pages()) };
  return (await dispatcher.request(options)).body.text();
};
const together = (send) => Promise.allSettled(CALLERS.map((name) => as(name, () => send(name))));
async function inTurn(send) {
  for (const name of CALLERS) await as(name, () => send(name));
}

const one = { connections: 1 };
const two = { connections: 2 };
const retrying = { minTimeout: 1 };
const scenarios = {
  pool: () => together(requesting(new Pool(origin, one), 'ok')),
  balancedPool: () => together(requesting(new BalancedPool([origin], one), 'ok')),
  streamedBody: () => together(uploading(new Pool(origin, one), Readable.from)),
  generatedBody: () => together(uploading(new Pool(origin, one), (pages) => pages)),
  fetch: () => together(fetching(new Agent(two), 'ok')),
  fetchRedirect: () => together(fetching(new Agent(two), 'moved')),
  redirect: () =>
    inTurn(requesting(new Agent(one).compose(interceptors.redirect({ maxRedirections: 1 })), 'moved')),
  retry: () => together(requesting(new Agent(two).compose(interceptors.retry(retrying)), 'busy')),
  retryAgent: () => together(fetching(new RetryAgent(new Agent(two), retrying), 'busy')),
  /** `c` takes the place of `a`, whose connection fails. Then `e` brings a new connection while `d` still waits. */
  async firstConnectionFails() {
    let attempts = 0;
    let open;
    const opened = new Promise((resolve) => {
      open = resolve;
    });
    async function connectLater({ port }, callback) {
      if (attempts++ === 0) return void setImmediate(callback, new Error('refused'));
      await opened;
      const socket = connect(port, '127.0.0.1', () => callback(null, socket));
    }
    const options = { ...two, connect: connectLater };
    const send = fetching(Pool ? new Pool(origin, options) : new Agent(options), 'ok');
    const calls = CALLERS.map((name) => as(name, () => send(name)));
    await calls[0].catch(() => {});
    calls.push(as('e', () => send('e')));
    setImmediate(open);
    await Promise.allSettled(calls);
  },
};

const played = [];
for (const name of chosen) {
  await scenarios[name]();
  const spans = await clientSpans();
  played.push(
    spans.map(({ id, parent, attributes }) => {
      const path = new URL(attributes['url.full']).pathname;
      const sent = received.splice(received.findIndex(({ url }) => url === path) >>> 0, 1)[0];
      return {
        path,
        parent,
        baggage: sent?.baggage,
        traceparent: sent?.id && (sent.id === id ? 'own' : 'other'),
        resends: attributes['http.request.resend_count'],
        error: attributes['error.type'],
      };
    }),
  );
}
finish({ played, rows: instrumentation.libraries().filter(({ name }) => name === 'undici') });

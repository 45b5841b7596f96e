// The libraries that build on `node:http`: how each gives up, follows a redirect, and sends or signs its headers.
import { createHash, createHmac } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http2';
import { BedrockAgentCoreClient, InvokeAgentRuntimeCommand } from '@aws-sdk/client-bedrock-agentcore';
import { NodeHttp2Handler } from '@smithy/node-http-handler';
import axios from 'axios';
import got from 'got';
import nodeFetch from 'node-fetch';
import nodeFetch2 from 'node-fetch-2';
import superagent from 'superagent';
import { as, clientSpans, finish, listen, serve } from './tracing.mjs';

const SECRET = 'not-a-secret';
const arrivals = new EventEmitter();
const silent = await serve((request) => arrivals.emit('request', request));
const breaking = await serve((request) => request.socket.destroy());
const moving = await serve(({ url, headers }, response) => {
  const left = Number(url.slice(1));
  response.writeHead(left > 0 ? 302 : 200, { location: `/${left - 1}`, 'content-type': 'text/plain' });
  response.end(headers.baggage);
});

function aws(endpoint, { requestHandler, abortSignal, traceParent } = {}) {
  const client = new BedrockAgentCoreClient({
    endpoint,
    region: 'eu-north-1',
    credentials: { accessKeyId: 'test', secretAccessKey: SECRET },
    defaultsMode: 'standard',
    maxAttempts: 1,
    requestHandler,
  });
  const input = { agentRuntimeArn: 'agent', payload: Buffer.from('{}'), traceParent };
  return client.send(new InvokeAgentRuntimeCommand(input), { abortSignal });
}

const withSignal = {
  axios: (url, signal) => axios.get(url, { signal, proxy: false }),
  got: (url, signal) => got(url, { signal, retry: { limit: 0 } }),
  'node-fetch 2': (url, signal) => nodeFetch2(url, { signal }),
  'node-fetch 3': (url, signal) => nodeFetch(url, { signal }),
  aws: (url, abortSignal) => aws(url, { abortSignal }),
  fetch: (url, signal) => fetch(url, { signal }),
};

const atArrival = (action) => once(arrivals, 'request').then(action);

/** A signal that times out, as soon as the request has arrived and no sooner. */
function timingOut() {
  const controller = new AbortController();
  atArrival(() => {
    timingOut.signal = AbortSignal.timeout(1);
    timingOut.signal.onabort = () => controller.abort(timingOut.signal.reason);
  });
  return controller.signal;
}

function cancelling() {
  const controller = new AbortController();
  atArrival(() => setTimeout(() => controller.abort(), 1));
  return controller.signal;
}

const endings = {
  'axios, timeout': () => axios.get(silent, { timeout: 50, proxy: false }),
  'got, timeout': () => got(silent, { timeout: { response: 20 }, retry: { limit: 0 } }),
  'node-fetch 2, timeout': () => nodeFetch2(silent, { timeout: 20 }),
  'superagent, timeout': () => superagent.get(silent).timeout(20),
  'aws, requestTimeout': () =>
    aws(silent, { requestHandler: { requestTimeout: 20, throwOnRequestTimeout: true } }),
  'aws, socketTimeout': () => aws(silent, { requestHandler: { socketTimeout: 20 } }),
  'aws, connectionTimeout': () =>
    aws('http://shop.invalid', { requestHandler: { connectionTimeout: 20, httpAgent: { lookup() {} } } }),
  'superagent, broken': () => superagent.get(breaking),
  'superagent, cancelled'() {
    const request = superagent.get(`${silent}/superagent`);
    const abort = ({ url }) => url === '/superagent' && setTimeout(() => request.abort(), 1);
    arrivals.on('request', abort);
    return request;
  },
};
const bySignal = Object.entries(withSignal).flatMap(([name, send]) => [
  [`${name}, signal timed out`, () => send(silent, timingOut())],
  [`${name}, cancelled`, () => send(silent, cancelling())],
  [`${name}, broken`, () => send(breaking)],
]);

// Those that wait for an arrival go first: a request that has timed out may still arrive.
const errorTypes = {};
for (const [name, send] of [...bySignal, ...Object.entries(endings)]) {
  const wasRejected = await send().then(
    () => false,
    () => true,
  );
  const spans = await clientSpans();
  errorTypes[name] =
    wasRejected &&
    spans.map(({ hasFailed, attributes }) => (hasFailed ? attributes['error.type'] : 'none')).join();
}

const headers = { baggage: 'plan=gold' };
const following = {
  axios: async (url) => (await axios.get(url, { headers, proxy: false })).data,
  got: (url) => got(url, { headers }).text(),
  superagent: async (url) => (await superagent.get(url).set(headers)).text,
  'node-fetch': async (url) => (await nodeFetch(url, { headers })).text(),
  fetch: async (url) => (await fetch(url, { headers })).text(),
};
const redirects = {};
for (const [name, send] of Object.entries(following)) {
  const baggage = await as('a', () => send(`${moving}/2`));
  const spans = await clientSpans();
  const hops = spans.map(({ parent, hasFailed, attributes }) => [
    attributes['http.request.resend_count'] ?? 0,
    parent,
    hasFailed,
  ]);
  redirects[name] = { baggage, hops: hops.sort() };
}

/** Signature Version 4, for a request without a query whose path needs no escapes. */
function hasValidSignature({ method, url, headers }, body) {
  const sha256 = (data) => createHash('sha256').update(data).digest('hex');
  const hmac = (key, data) => createHmac('sha256', key).update(data).digest();
  const [, scope, names, signature] = /Credential=test\/(.*), SignedHeaders=(.*), Signature=(.*)/.exec(
    headers.authorization,
  );
  const lines = names.split(';').map((name) => `${name}:${headers[name]}\n`);
  const canonical = [method, url, '', lines.join(''), names, sha256(body)].join('\n');
  const signed = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, sha256(canonical)].join('\n');
  return hmac(scope.split('/').reduce(hmac, `AWS4${SECRET}`), signed).toString('hex') === signature;
}

const signed = [];
const verifying = await serve(async (request, response) => {
  const isValid = hasValidSignature(request, Buffer.concat(await request.toArray()));
  signed.push({ isValid, traceparent: request.headers.traceparent, baggage: request.headers.baggage });
  response.end();
});
for (const traceParent of [process.argv[2], undefined]) await as('a', () => aws(verifying, { traceParent }));

await clientSpans();
const overHttp2 = await listen(
  createServer((request, response) => request.resume().on('end', () => response.end())),
);
await aws(overHttp2, { requestHandler: new NodeHttp2Handler() });
const http2Spans = (await clientSpans()).map(({ parent }) => parent ?? 'no parent');

finish({ errorTypes, redirects, signed, http2Spans });

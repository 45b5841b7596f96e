// Makes a web framework's scenarios: one for each request that its `library.ts` lists, and one of 50 requests at once.
const http = require('node:http');
const { text } = require('node:stream/consumers');
const { mark } = require('./common.cjs');

const NUMBERS = Array.from({ length: 50 }, (_, number) => number);
/** These depend on the time and on the runtime. */
const UNSTEADY_HEADERS = ['date', 'connection', 'keep-alive', 'content-length', 'transfer-encoding', 'vary'];

const answerOf = (status, headers, body) => ({
  status,
  headers: Object.fromEntries(headers.filter(([name]) => !UNSTEADY_HEADERS.includes(name))),
  body,
});

async function viaHttp(method, url) {
  const response = await new Promise((resolve, reject) => {
    http.request(url, { method }, resolve).on('error', reject).end();
  });
  return answerOf(response.statusCode, Object.entries(response.headers), await text(response));
}

async function viaFetch(method, url) {
  const response = await fetch(url, { method, redirect: 'manual' });
  return answerOf(response.status, [...response.headers], await response.text());
}

/** Gives a function that resolves when all 50 handlers have called it, and then makes a span of the caller's. */
function meeting() {
  let waiting = 0;
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  return async (number) => {
    if (++waiting === NUMBERS.length) release();
    await released;
    mark(`in handler ${number}`);
  };
}

/**
 * `serve(library, { numbers, meet })` resolves with the app's `http.Server`, listening on 127.0.0.1. For each of
 * `numbers`, the app has a route of its own that matches `/concurrent/<number>/v4lue`, and awaits `meet(number)`.
 */
exports.scenariosOf = (serve) => ({
  async open(library) {
    const server = await serve(library, { numbers: NUMBERS, meet: meeting() });
    const origin = `http://127.0.0.1:${server.address().port}`;
    const listed = JSON.parse(process.env.LISTED_REQUESTS).map((request, index) => {
      const [method, path] = request.split(' ');
      return [request, () => (index % 2 ? viaFetch : viaHttp)(method, origin + path)];
    });
    const concurrent = () =>
      Promise.all(NUMBERS.map((number) => viaHttp('GET', `${origin}/concurrent/${number}/v4lue`)));
    return {
      scenarios: { ...Object.fromEntries(listed), concurrent },
      close() {
        server.close();
        server.closeAllConnections();
      },
    };
  },
});

import { startActiveSpan, traced } from 'tracehost';
import { expect, test } from 'vitest';
import { registered } from '../../support/tracing.ts';

const withDigest = (digest) => Object.assign(new Error('thrown'), { digest });
const fetched = (status) =>
  Object.defineProperty(new Response(null, { status }), 'url', { value: 'http://shop/' });

/** The spans of both helpers, each of which must pass `thrown` on. */
async function spansAround(thrown, options = {}) {
  const { tree } = registered();
  const throwIt = async () => Promise.reject(thrown);
  await expect(startActiveSpan('started', options, throwIt)).rejects.toBe(thrown);
  await expect(traced('wrapped', options, throwIt)()).rejects.toBe(thrown);
  return tree();
}

test.each([
  ['a Response that redirects', Response.redirect('http://shop/', 302)],
  ['a Response of 404', new Response(null, { status: 404 })],
  ["Next.js's redirect()", withDigest('NEXT_REDIRECT;replace;/cart;307;')],
  ["Next.js's notFound()", withDigest('NEXT_HTTP_ERROR_FALLBACK;404')],
  ["SvelteKit's redirect()", { status: 303, location: '/' }],
  ["SvelteKit's error(404)", { status: 404, body: { message: 'Not Found' } }],
  ["React Router's data() with a 404", { data: null, init: { status: 404 } }],
])('%s is no failure of a helper', async (_name, thrown) => {
  expect(await spansAround(thrown)).toEqual(['started', 'wrapped']);
});

test.each([
  ['a Response of 500', new Response(null, { status: 500 })],
  ["another server's Response of 404", fetched(404)],
  [
    "a client's error with the status 404",
    Object.assign(new Error('no such model'), { status: 404, body: '' }),
  ],
  ['an error that React has given a digest', withDigest('2718281828')],
  ["SvelteKit's error(503)", { status: 503, body: { message: 'Down' } }],
])('%s is a failure of a helper', async (_name, thrown) => {
  expect(await spansAround(thrown)).toEqual(['started!', 'wrapped!']);
});

test('isError has the last word on a redirect', async () => {
  const spans = await spansAround({ status: 303, location: '/' }, { isError: () => true });
  expect(spans).toEqual(['started!', 'wrapped!']);
});

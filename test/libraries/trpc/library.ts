import { SpanKind } from '@opentelemetry/api';
import type { Library } from '../suite/description.ts';

const request = (client, server, ...rows) => [client, `  ${server}`, ...rows.map((row) => `    ${row}`)];
const GET_USER = ['query user.get', '  in procedure'];

export default {
  package: '@trpc/server',
  expected: ({ atLeast }) => ({
    notIn: {
      bun: 'its HTTP has no spans, so the trees differ',
      deno: 'its HTTP has no spans, so the trees differ',
    },
    trees: {
      query: request('GET', 'GET', ...GET_USER),
      mutation: request('POST', 'POST', 'mutation save'),
      throws: request('GET!', 'GET!', 'query broken!'),
      refused: request('GET!', 'GET!', 'query strict!'),
      batch: request('GET', 'GET', ...GET_USER, ...GET_USER),
      'batch with a failure': request('GET', 'GET!', 'query broken!', ...GET_USER),
      'handled inner failure': request('GET', 'GET', 'query careful', '  query broken!'),
      ...(atLeast('11') && { joined: request('GET', 'GET', 'query joined') }),
    },
    kind: SpanKind.INTERNAL,
    attributes: { query: { 'rpc.system.name': 'trpc', 'rpc.method': 'user.get' } },
    failures: {
      throws: ['RangeError', undefined, 'out of stock'],
      refused: ['BAD_REQUEST', undefined, 'BAD_REQUEST'],
    },
    quotesSecret: 'refused',
    routes: { caller: () => ['query tagged'] },
  }),
} satisfies Library;

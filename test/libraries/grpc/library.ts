import type { Library } from '../suite/description.ts';

/** A client span, its server span, and what is under that. A `!` marks each of the two that fails. */
const call = (method, inside: string[] = [], [client, server] = ['', '']) => [
  `shop.Orders/${method}${client}`,
  `  shop.Orders/${method}${server}`,
  ...inside.map((name) => `    ${name}`),
];
const GET = call('Get', ['in handler']);

export default {
  package: '@grpc/grpc-js',
  servers: ['grpc'],
  expected: () => ({
    trees: {
      unary: GET,
      callback: ['in callback', ...GET],
      'without channelz': GET,
      'server stream': ['on data', ...call('List', ['in handler'])],
      'client stream': ['in callback', ...call('Upload', ['on server data'])],
      'both ways': ['on data', ...call('Chat', ['on server data']), 'written'],
      'not found': call('Get', [], ['!', '']),
      internal: call('Get', [], ['!', '!']),
      'handler that throws': call('List', [], ['!', '!']),
      unimplemented: ['shop.Orders/Absent!', '  grpc!'],
      'refused unread': ['in callback', ...call('Refuse', [], ['!', ''])],
      cancelled: call('Hang', [], ['!', '']),
      'answered by an interceptor': [],
      'own metadata': call('Headers'),
    },
    failures: {
      internal: ['INTERNAL', undefined, 'it broke'],
      'handler that throws': ['RangeError', undefined, 'out of stock'],
    },
    quotesSecret: 'own metadata',
    routes: { unary: (tag) => [`shop.Orders/${tag}`, tag] },
    whileDown: 'fail',
    disabling: { wrapped: ['createCall', '_streamHandler'], subscribed: [], underWay: ['shop.Orders/Get'] },
    official: { scope: '@opentelemetry/instrumentation-grpc', scenario: 'unimplemented' },
  }),
} satisfies Library;

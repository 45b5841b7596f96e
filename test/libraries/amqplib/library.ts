import { SpanKind } from '@opentelemetry/api';
import type { Library } from '../suite/description.ts';

const OFFICIAL = '@opentelemetry/instrumentation-amqplib';

const ROUND_TRIP = ['send', '  process', '    in handler'];

export default {
  servers: ['rabbitmq', 'redis'],
  expected({ ports }) {
    const sent = (attributes) => ({
      'messaging.system': 'rabbitmq',
      'messaging.operation.name': 'send',
      'messaging.operation.type': 'send',
      'server.address': '127.0.0.1',
      'server.port': ports.rabbitmq,
      ...attributes,
    });
    return {
      notIn: { bundle: "its exports do not lead to its channels' classes, so a bundle needs the plugin" },
      trees: {
        exchange: ['send amq.topic'],
        queue: ['send orders'],
        'made-up name': ['send'],
        confirmed: ['in callback', 'send orders'],
        'confirmed without a callback': ['send orders'],
        refused: ['in callback', 'send!'],
        'missing exchange': ['in callback', 'send missing!'],
        'closed channel': ['send orders!'],
        'no buffer': ['send orders!'],
        'frozen options': ROUND_TRIP,
        'options with private fields': ROUND_TRIP,
        'server-named queue': ROUND_TRIP,
        'direct reply': ['send', '  process', '    send', '      process'],
        redelivery: ['send', '  process', '  process'],
        'cancelled consumer': [],
        polling: ['receive', 'receive', 'send'],
        callbacks: [...Array(7).fill('in callback'), 'send orders', ...ROUND_TRIP],
      },
      kind: SpanKind.PRODUCER,
      attributes: {
        exchange: sent({
          'messaging.destination.name': 'amq.topic:orders.17',
          'messaging.rabbitmq.destination.routing_key': 'orders.17',
          'messaging.message.id': 'm1',
        }),
        'made-up name': sent({
          'messaging.destination.anonymous': true,
          'messaging.rabbitmq.destination.routing_key': 'amq.gen-gone',
        }),
      },
      failures: {
        refused: ['Error', undefined, 'message nacked'],
        'missing exchange': ['Error', undefined, 'channel closed'],
        'closed channel': ['IllegalOperationError', undefined, 'Channel closed'],
      },
      routes: { confirmed: (tag) => [`send ${tag}`, tag] },
      whileDown: 'fail',
      disabling: { wrapped: ['connect'], subscribed: [], underWay: ['send orders'] },
      mishaps: {
        'a handler that throws': 'the handler failed',
        'a handler that returns a rejection': 'the handler failed',
        'a handler that rejects': 'the handler failed',
      },
      official: { scope: OFFICIAL, scenario: 'exchange' },
      queue: { system: 'rabbitmq', rivalScope: OFFICIAL },
    };
  },
} satisfies Library;

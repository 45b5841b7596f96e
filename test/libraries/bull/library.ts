import { SpanKind } from '@opentelemetry/api';
import type { Library } from '../suite/description.ts';

const done = (queue) => [`send ${queue}`, `  process ${queue}`, '    completed', '    inside'];

export default {
  servers: ['redis'],
  expected({ ports }) {
    const sending = {
      'messaging.system': 'bull',
      'messaging.operation.name': 'send',
      'messaging.operation.type': 'send',
      'messaging.destination.name': 'unread',
      'server.address': '127.0.0.1',
      'server.port': ports.redis,
    };
    return {
      everySetup: false,
      trees: {
        add: ['send unread'],
        'add in bulk': ['send unread'],
        promise: done('promise'),
        callback: done('callback'),
        retry: ['send retry', '  process retry!', '  process retry', '    completed'],
        failure: ['send failure', '  process failure!'],
        'by hand': ['receive hand', 'send hand'],
      },
      kind: SpanKind.PRODUCER,
      attributes: {
        add: { ...sending, 'messaging.message.id': 'first', 'bull.job.name': 'welcome' },
        'add in bulk': { ...sending, 'messaging.batch.message_count': 2 },
      },
      disabling: { wrapped: ['add', 'toData'], subscribed: [], underWay: ['send unread'] },
      queue: { system: 'bull' },
    };
  },
} satisfies Library;

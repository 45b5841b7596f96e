import { SpanKind } from '@opentelemetry/api';
import type { Library } from '../suite/description.ts';

const OFFICIAL = '@opentelemetry/instrumentation-kafkajs';

export default {
  servers: ['kafka', 'redis'],
  // Version 2.2.4 sets a negative timeout, untraced too.
  env: { KAFKAJS_NO_PARTITIONER_WARNING: '1', NODE_OPTIONS: '--disable-warning=TimeoutNegativeWarning' },
  expected({ ports }) {
    const sent = (topic, count?) => ({
      'messaging.system': 'kafka',
      'messaging.operation.name': 'send',
      'messaging.operation.type': 'send',
      'messaging.destination.name': topic,
      'messaging.batch.message_count': count,
      'messaging.client.id': 'kafkajs',
      'messaging.destination.partition.id': topic && { asymmetricMatch: (id) => /^\d$/.test(id) },
      'messaging.kafka.offset': count ? undefined : { asymmetricMatch: Number.isInteger },
      'server.address': '127.0.0.1',
      'server.port': ports.kafka,
    });
    const warns = 'kafkajs sets a negative timeout, and NODE_OPTIONS does not silence the warning there';
    return {
      notIn: { bun: warns, deno: warns },
      trees: {
        message: ['send orders'],
        messages: ['send orders'],
        'two topics': ['send'],
        unconfirmed: ['send orders'],
        'no value': ['send orders!'],
        'no messages': ['send orders!'],
        'no record': ['send!'],
        'null headers': ['send orders!'],
        disconnected: ['send orders!'],
        committed: ['afterwards', 'send orders', 'send refunds'],
        'ended transaction': ['send orders', 'send orders!'],
      },
      kind: SpanKind.PRODUCER,
      attributes: { message: sent('orders'), messages: sent('orders', 2), 'two topics': sent(undefined, 2) },
      failures: {
        'no value': ['KafkaJSNonRetriableError', undefined, 'Invalid message without value'],
        disconnected: ['KafkaJSError', undefined, 'The producer is disconnected'],
      },
      quotesSecret: 'no value',
      routes: { send: (tag) => [tag, 'send orders'].sort() },
      whileDown: 'either',
      disabling: { wrapped: ['producer', 'consumer'], subscribed: [], underWay: ['send orders'] },
      mishaps: { 'an unhandled rejection': 'The producer is disconnected' },
      official: { scope: OFFICIAL, scenario: 'message' },
      queue: { system: 'kafka', rivalScope: OFFICIAL },
    };
  },
} satisfies Library;

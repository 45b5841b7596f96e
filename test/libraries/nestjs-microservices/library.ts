import { SpanKind } from '@opentelemetry/api';
import type { Library } from '../suite/description.ts';

/** The client's span, and under it the handler's. */
const TREES = {
  request: ['order', '  order', '    in handler'],
  'for two tenants in turn': [
    ...['order', '  order', '    in handler for a', 'order', '  order', '    in handler for b'],
    ...['reply for a', 'reply for b'],
  ],
  'by an object': ['{"cmd":"sum"}', '  {"cmd":"sum"}'],
  stream: ['stream', '  stream', '    in stream'],
  thrown: ['thrown!', '  thrown!'],
  'broken stream': ['broken!', '  broken!'],
  'given up': ['slow', '  slow'],
  event: ['placed', '  placed', '    in first', '    in second'],
};

export default {
  package: '@nestjs/microservices',
  servers: ['rabbitmq', 'kafka'],
  // Redis's own commands are in beneath.test.ts.
  env: { OTEL_NODE_DISABLED_INSTRUMENTATIONS: 'ioredis' },
  expected: () => ({
    everySetup: false,
    trees: {
      ...Object.fromEntries(
        ['tcp', 'redis', 'nats', 'mqtt'].flatMap((transport) =>
          Object.entries(TREES).map(([name, tree]) => [`${transport}: ${name}`, tree]),
        ),
      ),
      'with a serializer of its own': ['idle'],
      'with headers of its own': ['colours', '  colours'],
      'over MQTT 3': ['length'],
    },
    attributes: {
      'redis: request': { 'rpc.system.name': 'nestjs', 'rpc.method': 'order' },
    },
    kind: SpanKind.SERVER,
    failures: {
      'tcp: thrown': ['TypeError', undefined, 'bad'],
      'redis: broken stream': ['TypeError', undefined, 'bad'],
    },
    outsideTraces: ['idle', 'length'],
    routes: { tcp: (tag) => ['idle', tag] },
  }),
} satisfies Library;

// What the spans of queues and brokers have in common, by the messaging conventions.
import type { Attributes } from '@opentelemetry/api';
import type { SpanRule } from '../library.js';
import { label } from './label.js';

/** A message, or a batch of them, on its way to a broker or from it. */
export interface Delivery {
  /** The queue, topic or exchange. Undefined for one whose name is made up for a moment, or for several at once. */
  destination: unknown;
  /** Only for a batch. */
  count?: number | undefined;
  messageId?: unknown;
  host?: string | undefined;
  port?: number | undefined;
  /** The system's own attributes. None may come from a payload. */
  more?: Attributes | undefined;
}

const KINDS = { send: 'PRODUCER', receive: 'CLIENT', process: 'CONSUMER' } as const;

/**
 * The span of sending, fetching or handling messages, such as `send orders`. `read` finds the delivery in an event. Add
 * `extractFrom` or `linksFrom` to a rule for `process`.
 */
export function message<Event>(
  system: string,
  operation: 'send' | 'receive' | 'process',
  read: (event: Event) => Delivery,
): SpanRule<Event> {
  return {
    kind: KINDS[operation],
    describe(event) {
      const { destination, count, messageId, host, port, more } = read(event);
      const name = label(destination, true);
      const attributes = {
        'messaging.system': system,
        'messaging.operation.name': operation,
        'messaging.operation.type': operation,
        'messaging.destination.name': name,
        'messaging.batch.message_count': count,
        'messaging.message.id': label(messageId, true),
        'server.address': host,
        'server.port': port,
        ...more,
      };
      return { name: name === undefined ? operation : `${operation} ${name}`, attributes };
    },
  };
}

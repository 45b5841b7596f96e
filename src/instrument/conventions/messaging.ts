// What the spans of queues and brokers have in common, by the messaging conventions.
import type { Attributes } from '@opentelemetry/api';
import { maskKey } from '../../masking/parts.js';
import { ownText, toText } from '../../runtime/text.js';
import type { SpanRule } from '../library.js';

export interface Delivery {
  /** The queue, topic or exchange. Undefined for one whose name is made up for a moment, or for several at once. */
  destination: unknown;
  /** Only for a batch. */
  count?: number | undefined;
  messageId?: unknown;
  host?: string | undefined;
  port?: number | undefined;
  /** The system's own attributes. None may come from a payload. */
  more?: Attributes;
}

const MAX_NAME_LENGTH = 256;

/** A name or an id from the app or from a message, which may be of any size. */
export function nameOf(value: unknown): string | undefined {
  return value === undefined || value === null || value === ''
    ? undefined
    : ownText(toText(value), MAX_NAME_LENGTH);
}

/** The same for one that the app may have built from its data, such as a job's id or a routing key. */
export function keyOf(value: unknown): string | undefined {
  const name = nameOf(value);
  return name && maskKey(name);
}

/** A PRODUCER span for `send`, and a CONSUMER span for `process`. `read` finds the delivery in a library's event. */
export function messagingSpans<Event>(
  system: string,
  operation: 'send' | 'process',
  read: (event: Event) => Delivery,
): SpanRule<Event> {
  return {
    kind: operation === 'send' ? 'PRODUCER' : 'CONSUMER',
    name: (event) => [operation, keyOf(read(event).destination)].filter(Boolean).join(' '),
    attributes(event): Attributes {
      const { destination, count, messageId, host, port, more } = read(event);
      return {
        'messaging.system': system,
        'messaging.operation.name': operation,
        'messaging.operation.type': operation,
        'messaging.destination.name': keyOf(destination),
        'messaging.batch.message_count': count,
        'messaging.message.id': keyOf(messageId),
        'server.address': host,
        'server.port': port,
        ...more,
      };
    },
  };
}

// What the spans of queues and brokers have in common, by the messaging conventions.
import type { Attributes } from '@opentelemetry/api';
import { RoomyAttributes } from '../../trace/plain-values.js';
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
      const id = label(messageId, true);
      const attributes = new RoomyAttributes();
      attributes['messaging.system'] = system;
      attributes['messaging.operation.name'] = operation;
      attributes['messaging.operation.type'] = operation;
      if (name !== undefined) attributes['messaging.destination.name'] = name;
      if (count !== undefined) attributes['messaging.batch.message_count'] = count;
      if (id !== undefined) attributes['messaging.message.id'] = id;
      if (host !== undefined) attributes['server.address'] = host;
      if (port !== undefined) attributes['server.port'] = port;
      for (const key in more) if (more[key] !== undefined) attributes[key] = more[key];
      return { name: name === undefined ? operation : `${operation} ${name}`, attributes, _isOwn: true };
    },
  };
}

// amqplib has a class of channels for each of its two APIs. It delivers and calls back in the context of the socket.
import type { Context } from '@opentelemetry/api';
import {
  type Call,
  carry,
  defineLibrary,
  type Methods,
  message,
  messageHeaders,
  type Operation,
  outsideTrace,
  overlay,
} from '../../../instrument.js';
import { CONSUMING } from './consuming.js';
import { type Channel, deliveryOf, hostOf, type Message, type Properties } from './deliveries.js';

const SEND = message('rabbitmq', 'send', deliveryOf);

/** amqplib encodes the headers in a buffer of this size, however large a frame may be. */
const ENCODER_BYTES = 65_536;
/** For the frame's own fields, and the properties that amqplib adds. */
const RESERVED_BYTES = 64;
/** A value's type and length, or a whole number. */
const VALUE_BYTES = 9;
const MAX_DEPTH = 16;

/**
 * amqp-connection-manager, which NestJS uses too, holds messages back until it has a channel, and then publishes them
 * all in the context of whoever made that. These are their callers, by the options, of which it makes a copy for each.
 */
const callers = new WeakMap<object, Context>();

/** At least what `value` takes in a frame. */
function sizeOf(value: unknown, depth = 0): number {
  if (typeof value === 'string') return VALUE_BYTES + Buffer.byteLength(value);
  if (typeof value !== 'object' || value === null) return VALUE_BYTES;
  if (ArrayBuffer.isView(value)) return VALUE_BYTES + value.byteLength;
  if (depth === MAX_DEPTH) return Number.POSITIVE_INFINITY;
  let size = VALUE_BYTES;
  for (const key in value) {
    size += Buffer.byteLength(key) + 1 + sizeOf(value[key as never], depth + 1);
    if (size > ENCODER_BYTES) break;
  }
  return size;
}

/** A message's properties must fit into one frame, or the broker closes the whole connection. */
function addHeaders(operation: Operation, { self: channel, args }: Call<Channel>): void {
  const options = (args[3] || null) as Properties | null;
  const own = options?.headers || null;
  if (typeof options !== 'object' || typeof own !== 'object') return;
  const frame = Math.min(channel.connection?.frameMax || ENCODER_BYTES, ENCODER_BYTES);
  const bytes = frame - RESERVED_BYTES - sizeOf(options);
  const room = { hosts: [hostOf(channel)], bytes, bytesPerHeader: VALUE_BYTES + 1 };
  const [changes] = messageHeaders(operation, [own], room);
  // amqplib also sends the headers that an object inherits, and none that is undefined.
  if (changes !== undefined) args[3] = overlay(options, { headers: own ? overlay(own, changes) : changes });
}

function publish(call: Call<Channel>, isConfirmed = false): void {
  const { self: channel, args } = call;
  // A confirm channel calls the plain method from its own.
  if (!isConfirmed && 'waitForConfirms' in channel) return;
  const event: Message = {
    channel,
    exchange: args[0],
    routingKey: args[1],
    properties: args[3] as Properties,
  };
  const operation = call.start(SEND, event, callers.get(args[3] as object));
  const callback = isConfirmed && (args[4] || (operation.isTraced && ((): void => {})));
  if (typeof callback === 'function') args[4] = operation.endInCallback(callback);
  else call.after((hasRoom) => operation.endWith(hasRoom));
  if (operation.isTraced) addHeaders(operation, call);
}

/** Also beside another tracer, since none has a span for connecting. */
function connect(call: Call): void {
  carry(call);
  call.context = outsideTrace();
}

const CHANNELS: Methods = {
  ...CONSUMING,
  'Channel.prototype.publish': publish,
  'ConfirmChannel.prototype.publish': (call: Call<Channel>) => publish(call, true),
};

export default [
  defineLibrary({
    package: 'amqplib',
    versions: { since: '0.10' },
    files: {
      '{channel,callback}_api.js': { connect },
      'lib/channel_model.js': CHANNELS,
      'lib/callback_model.js': {
        ...CHANNELS,
        // This one takes the callback of every request that has a reply.
        'Channel.prototype.sendOrEnqueue': carry,
        'Channel.prototype.close': carry,
        'ConfirmChannel.prototype.waitForConfirms': carry,
        'CallbackModel.prototype.close': carry,
      },
    },
  }),
  defineLibrary({
    package: 'amqp-connection-manager',
    versions: { since: '4' },
    files: {
      'dist/{cjs,esm}/ChannelWrapper.js': {
        'default.prototype._enqueueMessage': ({ args, caller }: Call) =>
          void callers.set((args[0] as { options: object }).options, caller),
      },
    },
  }),
];

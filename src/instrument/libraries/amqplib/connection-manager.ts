// amqp-connection-manager, which NestJS uses too, holds messages back until it has a channel, and then publishes them
// all in the context of whoever made that.
import type { Context } from '@opentelemetry/api';
import type { Patch } from '../../library.js';

/** By a message's options, of which it makes a copy for each. */
const callers = new WeakMap<object, Context>();

/** From the arguments of `publish()`. */
export function callerOf(_channel: unknown, [, , , options]: unknown[]): Context | undefined {
  return callers.get(options as object);
}

export const connectionManagerPatch: Patch = {
  file: 'amqp-connection-manager/dist/cjs/ChannelWrapper.js',
  esFile: 'amqp-connection-manager/dist/esm/ChannelWrapper.js',
  method: 'default.prototype._enqueueMessage',
  onCall: (_wrapper, [message], tools) =>
    void callers.set((message as { options: object }).options, tools.activeContext()),
};

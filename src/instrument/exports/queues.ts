export { overlay, startHandling, untraced } from '../conventions/broker-calls.js';
export {
  type HeaderChanges,
  type MessageRoom,
  messageHeaders,
  noteReceived,
  traceHeaderNames,
} from '../conventions/message-headers.js';
export { type Delivery, message } from '../conventions/messaging.js';
export { watchPromise } from '../engine/watch-promise.js';

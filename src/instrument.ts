// The entry point `tracehost/instrument`. Our own descriptions of libraries import nothing but this and the API.

export { logFields } from './host/active-trace.js';
export { overlay, startHandling, untraced } from './instrument/conventions/broker-calls.js';
export { describedAgain } from './instrument/conventions/described-again.js';
export { maskDocument } from './instrument/conventions/document.js';
export { failSpan } from './instrument/conventions/fail-span.js';
export {
  ModelAnswer,
  type ModelAnswerFacts,
  type ModelCall,
  type ModelRequest,
  modelCall,
  withoutProviderText,
} from './instrument/conventions/gen-ai.js';
export { fewNames, insideRequest } from './instrument/conventions/inside-request.js';
export { label } from './instrument/conventions/label.js';
export {
  type HeaderChanges,
  type MessageRoom,
  messageHeaders,
  noteReceived,
  traceHeaderNames,
} from './instrument/conventions/message-headers.js';
export { type Delivery, message } from './instrument/conventions/messaging.js';
export {
  type Middleware,
  type MiddlewareWatcher,
  watchMiddleware,
} from './instrument/conventions/middleware.js';
export { type RedisCommand, redisCommand } from './instrument/conventions/redis.js';
export { type Peer, peerAt, rpcAttributes } from './instrument/conventions/rpc.js';
export { type SqlQuery, type SqlServer, sqlQuery, sqlServer } from './instrument/conventions/sql.js';
export { knowThrownAnswers } from './instrument/conventions/thrown-answers.js';
export { carry, defineLibrary, detach, span } from './instrument/define-library.js';
export { bindTo, type EventWatcher, outsideTrace, runIn, watchEvents } from './instrument/engine/contexts.js';
export { type EarlyEnds, endWhenDropped, endWithStream } from './instrument/engine/open-stream.js';
export type { LoadedLibrary } from './instrument/engine/report.js';
export { watchPromise } from './instrument/engine/watch-promise.js';
export { hiddenIn, symbolOn } from './instrument/engine/wrap.js';
export { adoptSpans, type OwnSpans } from './instrument/http/own-spans.js';
export { type TracedRequest, tracedRequest } from './instrument/http/routes.js';
export { takeStreams } from './instrument/http/taken-streams.js';
export { type Instrumentation, instrument } from './instrument/instrument.js';
export type {
  Call,
  Hook,
  Library,
  LibraryTracer,
  Methods,
  Operation,
  SpanDescription,
  SpanRule,
} from './instrument/library.js';
export type {
  IncomingRequest,
  InstrumentOptions,
  LibraryName,
  OutgoingResponse,
} from './instrument/options.js';
export { type ChannelSpanOptions, traceChannel } from './instrument/trace-channel.js';
export type { MaskedError } from './masking/failure.js';
export { withoutValues } from './masking/message.js';
export { type Attached, attached } from './runtime/attached.js';
export { leaveStandardOutput } from './runtime/print.js';
export { activeContext } from './scope/active.js';

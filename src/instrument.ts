// The entry point `tracehost/instrument`. Our own descriptions of libraries import nothing but this and the API.

export { label } from './instrument/conventions/label.js';
export { carry, defineLibrary, detach, span } from './instrument/define-library.js';
export { bindTo, type EventWatcher, outsideTrace, runIn, watchEvents } from './instrument/engine/contexts.js';
export { type EarlyEnds, endWhenDropped, endWithStream } from './instrument/engine/open-stream.js';
export type { LoadedLibrary } from './instrument/engine/report.js';
export { hiddenIn, symbolOn } from './instrument/engine/wrap.js';
export * from './instrument/exports/calls.js';
export * from './instrument/exports/carriers.js';
export * from './instrument/exports/databases.js';
export * from './instrument/exports/frameworks.js';
export * from './instrument/exports/meta.js';
export * from './instrument/exports/models.js';
export * from './instrument/exports/queues.js';
export { type TracedRequest, tracedRequest } from './instrument/http/routes.js';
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
export { activeContext } from './scope/active.js';

// The entry point `tracehost/instrument`.
export type { LoadedLibrary } from './instrument/engine/report.js';
export { type Instrumentation, instrument } from './instrument/instrument.js';
export type {
  IncomingRequest,
  InstrumentOptions,
  LibraryName,
  OutgoingResponse,
} from './instrument/options.js';
export { type ChannelSpanOptions, traceChannel } from './instrument/trace-channel.js';

// The entry point `tracehost/instrument`.
export { type Instrumentation, instrument } from './instrument/instrument.js';
export type { ChannelSpanOptions } from './instrument/operation.js';
export type { IncomingRequest, InstrumentOptions, LibraryName } from './instrument/options.js';
export { traceChannel } from './instrument/trace-channel.js';

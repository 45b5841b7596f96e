// The entry point `tracehost/start`.
export { type StartOptions, start, type Tracing } from './setup/start.js';

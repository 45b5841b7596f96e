// The entry point `tracehost/next/config`.
export { withTracehost } from './next/config.js';

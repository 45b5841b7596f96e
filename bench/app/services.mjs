// The services under test. `ourSpans` is how many spans tracehost makes for a request.
import { startMongoAndRedis, startPostgresAndRedis } from './backends.mjs';

export const SERVICES = {
  express: {
    program: 'service.cjs',
    startBackends: startPostgresAndRedis,
    flagsFor: ({ preload }) => (preload ? ['--require', preload] : []),
    ourSpans: 5,
    callsShipping: true,
  },
  hono: {
    program: 'hono-service.mjs',
    startBackends: startMongoAndRedis,
    flagsFor: ({ preload, esModuleFlags = [] }) => (preload ? [...esModuleFlags, '--import', preload] : []),
    ourSpans: 5,
    hasJobs: true,
    // These are set up for the other service's libraries, or for CommonJS.
    unfitSides: ['bare', 'cut-down', 'dd-trace', 'under-official'],
  },
};

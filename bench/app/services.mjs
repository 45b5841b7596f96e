// The services under test. `ourSpans` is how many spans tracehost makes for a request.
import { startMariaDbAndRedis, startMongoAndRedis, startPostgresAndRedis } from './backends.mjs';

const required = ({ preload }) => (preload ? ['--require', preload] : []);

export const SERVICES = {
  express: {
    program: 'service.cjs',
    startBackends: startPostgresAndRedis,
    flagsFor: required,
    ourSpans: 5,
    callsShipping: true,
  },
  hono: {
    program: 'hono-service.mjs',
    startBackends: startMongoAndRedis,
    flagsFor: ({ preload, esModuleFlags = [] }) => (preload ? [...esModuleFlags, '--import', preload] : []),
    ourSpans: 5,
    hasJobs: true,
    // These are set up for the Express service's libraries, or for CommonJS.
    unfitSides: ['bare', 'cut-down', 'dd-trace', 'under-official'],
  },
  koa: {
    program: 'koa-service.cjs',
    startBackends: startMariaDbAndRedis,
    flagsFor: required,
    ourSpans: 5,
    callsShipping: true,
    // These are set up for the Express service's libraries.
    unfitSides: ['bare', 'cut-down'],
  },
  hapi: {
    program: 'hapi-service.cjs',
    startBackends: startPostgresAndRedis,
    flagsFor: required,
    ourSpans: 4,
    callsShipping: true,
    unfitSides: ['bare', 'cut-down'],
  },
};

// The parts of Node.
import { onDemand } from '../../../runtime/on-demand.js';
import type { LibraryInfo } from '../../library-info.js';

/** Tracers that wrap `node:http` and pg, beside the official instrumentations. */
export const VENDORS_TRACERS = [
  '@appsignal/nodejs',
  '@google-cloud/trace-agent',
  '@instana/core',
  '@sentry/node',
  '@splunk/otel',
  'applicationinsights',
  'aws-xray-sdk-core',
  'dd-trace',
  'elastic-apm-node',
  'newrelic',
  'skywalking-backend-js',
];

export const NODE: Record<string, LibraryInfo> = {
  /** A server span for each request, such as `GET /orders/:id`, and a client span for `node:http`, `https` and `http2` */
  http: {
    read: () => onDemand<typeof import('../../http/index.js')>().http,
    builtIn: () => ({ package: 'node:http', version: process.versions.node }),
    othersShowBy: 'wrapper',
    // Sentry leaves it unwrapped, so beside that one a wrapper is another's, such as pm2's.
    otherTracers: VENDORS_TRACERS.filter((one) => one !== '@sentry/node'),
  },

  /** A client span for each request of `fetch` and undici */
  undici: {
    read: () => onDemand<typeof import('../../http/index.js')>().undici,
    packages: { undici: ['5.0', '8.14.1'] },
    builtIn: () => ({
      package: 'fetch',
      version: process.versions.undici,
      whyNot: 'Deno' in globalThis ? "Deno's fetch has no channels" : undefined,
    }),
    othersShowBy: 'tracer',
  },
};

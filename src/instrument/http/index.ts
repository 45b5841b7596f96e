// The descriptions of Node's own HTTP and `fetch`, which are there from the start.
import type { Tracer } from '../engine/tracer.js';
import type { Library } from '../library.js';
import { httpClient } from './client.js';
import { http2Server } from './http2-server.js';
import { httpServer } from './server.js';
import { traceUndici } from './undici.js';
import { UndiciCallers } from './undici-callers.js';

export const http: Library[] = [
  {
    package: 'node:http',
    versions: { since: '0' },
    setUp(tracer: Tracer): void {
      httpServer(tracer);
      http2Server(tracer);
      httpClient(tracer);
    },
  },
];

let callers: UndiciCallers | undefined;

export const undici: Library[] = [
  {
    package: 'undici',
    versions: { since: '5' },
    files: {
      '{lib/dispatcher/dispatcher-base,lib/dispatcher-base,index}.js': (exports: {
        name?: string;
        prototype?: object;
      }) => exports.name === 'DispatcherBase' && callers?.wrapDispatch(exports.prototype),
    },
    setUp(tracer: Tracer): void {
      callers = new UndiciCallers(tracer);
      traceUndici(tracer, callers);
    },
  },
];

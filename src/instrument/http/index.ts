// The descriptions of Node's own HTTP and `fetch`, which are there from the start.
import type { Tracer } from '../engine/tracer.js';
import type { Library } from '../library.js';
import { httpClient } from './client.js';
import { http2Client } from './http2-client.js';
import { http2Server } from './http2-server.js';
import { watchSessions } from './http2-sessions.js';
import { httpServer } from './server.js';
import { traceUndici } from './undici.js';
import { UndiciCallers } from './undici-callers.js';

export const http: Library[] = [
  {
    package: 'node:http',
    versions: { since: '0' },
    setUp(tracer: Tracer): void {
      httpServer(tracer);
      httpClient(tracer);
      watchSessions(tracer, {
        ClientHttp2Session: http2Client(tracer),
        ServerHttp2Session: http2Server(tracer),
      });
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

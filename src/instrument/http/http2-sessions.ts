// What HTTP/2 clients and servers share: noticing a session, and telling which side resets a stream.

import type { Http2Session, Http2Stream } from 'node:http2';
import { guarded } from '../../diagnostics/warn.js';
import { builtin } from '../../runtime/builtin.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { safeGet } from '../../runtime/safe-get.js';
import type { Tracer } from '../engine/tracer.js';
import type { Call } from '../library.js';
import { isCallersFault } from './server-socket.js';

/**
 * Tells of each session as it is made. No channel does, and loading `node:http2` to wrap it would slow every start. But
 * a session's constructor calls `setNoDelay()` on its socket, where it has put itself under a key that differs by release.
 */
export function watchSessions(
  tracer: Tracer,
  listeners: Record<`${'Client' | 'Server'}Http2Session`, (session: Http2Session) => void>,
): void {
  tracer.wrapWhileOn(builtin('node:net').Socket.prototype, 'setNoDelay', ({ self, args }: Call<object>) => {
    if (args.length > 0) return;
    // Node wraps a connection that is a plain stream.
    for (const socket of [self, Object(safeGet(self, 'stream'))])
      for (const key of Reflect.ownKeys(socket)) {
        const value = safeGet(socket, key) as Http2Session;
        listeners[value?.constructor?.name as keyof typeof listeners]?.(value);
      }
  });
}

/**
 * Tells when this side is about to close an open stream, since Node's events are the same whichever side does. `reason` is
 * the code that `close()` was given, or the error of `destroy()`.
 */
export function watchClosing(
  stream: Http2Stream,
  onClosing: (method: 'close' | 'destroy', reason: unknown) => void,
): void {
  for (const method of ['close', 'destroy'] as const)
    replaceMethod(stream, method, (...args: unknown[]) => {
      guarded('Tracing an HTTP/2 stream', () => {
        const { session } = stream;
        const socket = session?.socket;
        // Node itself closes the streams of a connection that is lost.
        if (stream.closed || !socket || socket.destroyed || socket.readableEnded) return;
        if (!(session.destroyed && isCallersFault(args[0]))) onClosing(method, args[0]);
      });
      return Reflect.apply(Object.getPrototypeOf(stream)[method], stream, args);
    });
}

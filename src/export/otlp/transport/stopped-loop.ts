// Reading a socket while the event loop is stopped, so that a request in flight at an exit need not be sent again.
import type { Socket } from 'node:net';
import { builtin } from '../../../runtime/builtin.js';

const CHUNK_BYTES = 64 * 1024;

/** Node's own handle of a socket. That of a TLS socket decrypts what `receive` gets, and passes it on. */
interface Handle {
  fd?: number;
  receive?(encrypted: Buffer): void;
}

/**
 * Passes what has arrived on `socket` to its reader, or without TLS to `onPlainChunk`, without waiting.
 * False when nothing more can be had this way:
 * the connection is over, or it has no file descriptor, as on Windows, Bun and Deno.
 */
export function readArrived(socket: Socket, onPlainChunk: (chunk: Buffer) => void): boolean {
  const handle = (socket as { _handle?: Handle | null })._handle;
  if (handle?.fd === undefined || handle.fd < 0 || 'Deno' in globalThis || 'Bun' in globalThis) return false;
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    const chunk = buffer.subarray(0, builtin('node:fs').readSync(handle.fd, buffer));
    if (chunk.length === 0) return false;
    if (handle.receive) handle.receive(chunk);
    else onPlainChunk(chunk);
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EAGAIN';
  }
}

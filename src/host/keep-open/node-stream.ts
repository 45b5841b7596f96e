import { EventEmitter } from 'node:events';
import type { Readable } from 'node:stream';
import { replaceMethod } from '../../runtime/replace-method.js';
import { peek } from '../../runtime/text.js';
import { bindWith } from '../../scope/bind.js';
import type { Hold } from './hold.js';

/** Where a stream's own code runs. */
const PRODUCING_METHODS = ['_read', '_transform', '_flush', '_destroy'];

/** Watches `stream` in place. It adds no `error` listener, which would keep an unhandled error from being thrown. */
export function holdNodeStream(stream: Readable, hold: Hold): Readable {
  for (const name of PRODUCING_METHODS) {
    const method = peek(stream, name);
    if (typeof method === 'function')
      replaceMethod(
        stream,
        name,
        bindWith(method as () => unknown, (work) => hold.run(work)),
      );
  }
  stream.once(EventEmitter.errorMonitor, (error) => hold.fail(error));
  stream.once('end', () => hold.finish());
  stream.once('close', () => hold.finish());
  return stream;
}

import { EventEmitter } from 'node:events';
import type { Readable } from 'node:stream';
import { replaceMethod } from '../../runtime/replace-method.js';
import { safeGet } from '../../runtime/safe-get.js';
import { bindWith } from '../../scope/bind.js';
import type { Claim } from './claim.js';

/** Where a stream's own code runs. */
const PRODUCING_METHODS = ['_read', '_transform', '_flush', '_destroy'];

/** Watches `stream` in place. It adds no `error` listener, which would keep an unhandled error from being thrown. */
export function watchNodeStream(stream: Readable, claim: Claim): Readable {
  for (const name of PRODUCING_METHODS) {
    const method = safeGet(stream, name);
    if (typeof method === 'function')
      replaceMethod(
        stream,
        name,
        bindWith(method as () => unknown, (fn, self, args) => claim.run(() => fn.apply(self, args))),
      );
  }
  stream.once(EventEmitter.errorMonitor, (error) => claim.fail(error));
  stream.once('end', () => claim.finish());
  stream.once('close', () => claim.finish());
  return stream;
}

// The client's promise reads the body only once the app asks for it, so calling its `then` would break `asResponse()`.
import { replaceMethod } from '../../../runtime/replace-method.js';
import type { Callback, Operation } from '../../library.js';

export interface LazyPromise {
  responsePromise: Promise<unknown>;
  parseResponse: Callback;
  asResponse: Callback;
  /** Gives another such promise, for the body as `transform` changes it. The parse helpers use it. */
  _thenUnwrap(transform: Callback): LazyPromise;
}

const ignore = (): void => {};

export function isLazyPromise(value: unknown): value is LazyPromise {
  const { responsePromise, parseResponse, asResponse, _thenUnwrap } = Object(value) as Partial<LazyPromise>;
  return [responsePromise?.then, parseResponse, asResponse, _thenUnwrap].every(
    (method) => typeof method === 'function',
  );
}

/**
 * Settles `operation`, unless the app reads the body: then `onBody` gets that once. `onLateError` gets what a
 * transform of the body throws. Neither may throw.
 */
export function watchLazyPromise(
  first: LazyPromise,
  operation: Operation<unknown>,
  onBody: (body: unknown) => void,
  onLateError: (error: unknown) => void,
): void {
  let isParsing = false;
  let hasBody = false;
  const fail = (error: unknown): never => {
    if (hasBody) onLateError(error);
    else operation.settle(error);
    throw error;
  };
  const pass = (body: unknown): unknown => {
    if (!hasBody) onBody(body);
    hasBody = true;
    return body;
  };
  // It takes the original's place, so that a rejection which the app leaves unhandled stays so.
  const responded = first.responsePromise.then((response) => {
    operation.endWhenDropped();
    return response;
  }, fail);

  function watch(promise: LazyPromise): LazyPromise {
    const { parseResponse, asResponse, _thenUnwrap } = promise;
    promise.responsePromise = responded;
    promise.parseResponse = (...args) => {
      isParsing = true;
      // Reading may time out, and the client then sends the request again.
      return Promise.resolve(operation.run(() => parseResponse.apply(promise, args))).then(pass, fail);
    };
    replaceMethod(promise, 'asResponse', () => {
      // One step later, since `withResponse()` asks for both.
      responded.then(ignore).then(() => isParsing || operation.settle(), ignore);
      return asResponse.call(promise);
    });
    replaceMethod(promise, '_thenUnwrap', (transform: Callback) =>
      watch(_thenUnwrap.call(promise, (body, ...rest) => transform(pass(body), ...rest))),
    );
    return promise;
  }
  watch(first);
}

// The client's promise reads the body only once the app asks for it, so calling its `then` would break `asResponse()`.
import { endWhenDropped, type Operation, runIn } from '../../../instrument.js';
import { noteParseError } from './parse-errors.js';

type Callback = (...args: unknown[]) => unknown;

interface LazyPromise {
  responsePromise: Promise<{ response?: Response }>;
  parseResponse: Callback;
  asResponse: Callback;
  /** Gives another such promise, for the body as `transform` changes it. The parse helpers use it. */
  _thenUnwrap(transform: Callback): LazyPromise;
}

const ignore = (): void => {};

/** Gives one object its own `method`, without a new key for the app to see. */
export function replace(owner: object, key: PropertyKey, method: (...args: never[]) => unknown): void {
  Reflect.defineProperty(owner, key, { value: method, writable: true, configurable: true });
}

export function isLazyPromise(value: unknown): value is LazyPromise {
  const { responsePromise, parseResponse, asResponse, _thenUnwrap } = Object(value) as Partial<LazyPromise>;
  return [responsePromise?.then, parseResponse, asResponse, _thenUnwrap].every(
    (method) => typeof method === 'function',
  );
}

/** Ends `operation`, unless the app reads the body: then `onBody` gets that once. */
export function watchLazyPromise(
  first: LazyPromise,
  operation: Operation<unknown>,
  onBody: (body: unknown, response: Response | undefined) => void,
): void {
  let isParsing = false;
  let hasBody = false;
  let response: Response | undefined;
  const fail = (error: unknown): never => {
    if (hasBody) noteParseError(error);
    else operation.end(error);
    throw error;
  };
  const pass = (body: unknown): unknown => {
    try {
      if (!hasBody) onBody(body, response);
    } catch {
      // An answer that cannot be watched is still the app's.
      operation.end();
    }
    hasBody = true;
    return body;
  };
  // It takes the original's place, so that a rejection which the app leaves unhandled stays so.
  const responded = first.responsePromise.then((exchange) => {
    response = exchange?.response;
    endWhenDropped(operation);
    return exchange;
  }, fail);

  function watch(promise: LazyPromise): LazyPromise {
    const { parseResponse, asResponse, _thenUnwrap } = promise;
    promise.responsePromise = responded;
    replace(promise, 'parseResponse', (...args: unknown[]) => {
      isParsing = true;
      // Reading may time out, and the client then sends the request again.
      return Promise.resolve(runIn(operation.context, () => parseResponse.apply(promise, args))).then(
        pass,
        fail,
      );
    });
    replace(promise, 'asResponse', () => {
      // One step later, since `withResponse()` asks for both.
      responded.then(ignore).then(() => isParsing || operation.end(), ignore);
      return asResponse.call(promise);
    });
    replace(promise, '_thenUnwrap', (transform: Callback) =>
      watch(_thenUnwrap.call(promise, (body, ...rest) => transform(pass(body), ...rest))),
    );
    return promise;
  }
  watch(first);
}

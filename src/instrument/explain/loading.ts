// Signs that time went into loading code, which happens once and is no fault of the request that came first.
import { safeGet } from '../../runtime/safe-get.js';
import { captureStack, framesIn } from './frames.js';

/** Node loads its `fetch` at the first use, and nothing tells when it begins to. This much is taken to be that. */
const FETCH_LOAD_MILLIS = 200;
const FETCH_MODULE = 'NativeModule internal/deps/undici/undici';

/** Whether the running callback is one of the ES module loader's, as after an `import()`. */
export function isInLoader(): boolean {
  const files = framesIn(captureStack(isInLoader)).map((frame) =>
    frame.isAsync() ? '' : frame.getFileName(),
  );
  const outermost = files.findLast((file) => file && !file.startsWith('node:internal/process/'));
  return outermost?.startsWith('node:internal/modules/') === true;
}

/** The result gives the milliseconds to allow for what Node has loaded of itself since its last call. */
export function watchFetchLoad(): () => number {
  const list = safeGet(process, 'moduleLoadList');
  const loaded: unknown[] = Array.isArray(list) ? list : [];
  let seen = loaded.length;
  return () => {
    const isNew = loaded.includes(FETCH_MODULE, seen);
    seen = loaded.length;
    return isNew ? FETCH_LOAD_MILLIS : 0;
  };
}

import type { TextPattern } from '../runtime/text-pattern.js';
import type { LIBRARY_NAMES } from './libraries/index.js';

/** What `ignoreIncoming` sees of a request. Under HTTP/1 it is the `IncomingMessage` itself. */
export interface IncomingRequest {
  method?: string | undefined;
  /** The path and the query. */
  url?: string | undefined;
  headers: Record<string, string | string[] | undefined>;
}

/**
 * The libraries that `instrument()` knows. Where there is an official package, the name is its suffix.
 *
 * @useDeclaredType
 */
export type LibraryName = (typeof LIBRARY_NAMES)[number];

/** What `instrument()` traces. */
export interface InstrumentOptions {
  /** Trace only these libraries. Default: all. */
  only?: readonly LibraryName[];
  /** Do not trace these libraries. */
  except?: readonly LibraryName[];
  /** Requests to record nothing for, and nothing under: paths without their query, or a function. */
  ignoreIncoming?: readonly TextPattern[] | ((request: IncomingRequest) => boolean);
  /** Return true for a request that is to get no span and no trace headers. */
  ignoreOutgoing?: (url: URL) => boolean;
  /** The host names that get trace headers and baggage. Default: all. */
  propagateTo?: readonly TextPattern[];
  /** The exports of libraries whose loading cannot be seen, as in a bundle. */
  modules?: { [Name in LibraryName]?: object };
  /** No database or cache span outside a trace. Default: `TRACEHOST_REQUIRE_PARENT`, or else false. */
  requireParent?: boolean;
}

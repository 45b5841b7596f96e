import type { TextPattern } from '../runtime/text-pattern.js';

/** What `ignoreIncoming` sees of a request. Under HTTP/1 it is the `IncomingMessage` itself. */
export interface IncomingRequest {
  method?: string | undefined;
  /** The path and the query. */
  url?: string | undefined;
  headers: Record<string, string | string[] | undefined>;
}

/** The libraries that `instrument()` knows. Where there is an official package, the name is its suffix. */
export type LibraryName =
  'http' | 'undici' | 'express' | 'fastify' | 'pg' | 'postgres' | 'mysql2' | 'ioredis' | 'redis' | 'graphql';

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
  /** For a bundle, where they cannot be found on disk: the libraries whose channels are missing or leave gaps. */
  modules?: { pg?: object; mysql2?: object; ioredis?: object; redis?: object };
}

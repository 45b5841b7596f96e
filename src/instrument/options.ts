import type { TraceSpan } from '../model/span.js';
import type { TextPattern } from '../runtime/text-pattern.js';
import type { Library } from './library.js';

/** What `ignoreIncoming` and `describeRequest` see of a request. Under HTTP/1 it is the `IncomingMessage` itself. */
export interface IncomingRequest {
  method?: string | undefined;
  /** The path and the query. */
  url?: string | undefined;
  headers: Record<string, string | string[] | undefined>;
}

/** What `describeRequest` sees of a response. Under HTTP/1 it is the `ServerResponse` itself. */
export interface OutgoingResponse {
  statusCode: number;
  headersSent: boolean;
  getHeader(name: string): string | number | string[] | undefined;
}

/** A library's name in the manual's list, or the package of one of your `libraries`. Where there is an official instrumentation, it is its suffix. */
export type LibraryName = string;

/** What `instrument()` traces. */
export interface InstrumentOptions {
  /** Trace only these libraries. Default: `OTEL_NODE_ENABLED_INSTRUMENTATIONS`, or else all. */
  only?: readonly LibraryName[];
  /** Do not trace these libraries. Default: `OTEL_NODE_DISABLED_INSTRUMENTATIONS`. */
  except?: readonly LibraryName[];
  /** Requests to record nothing for, and nothing under: paths without their query, or a function. Default: `TRACEHOST_IGNORE_PATHS`. */
  ignoreIncoming?: readonly TextPattern[] | ((request: IncomingRequest) => boolean);
  /**
   * Return true for a request that is to get no span and no trace headers.
   *
   * It also governs AWS, openai and gRPC, for which it gets `grpc://host:port/package.Service/Method`, but not the AI
   * SDK's spans, which have no URL.
   */
  ignoreOutgoing?: (url: URL) => boolean;
  /**
   * The host names that get trace headers and baggage. Default: all get trace headers, and private hosts get baggage.
   *
   * It also governs brokers, gRPC and AWS.
   */
  propagateTo?: readonly TextPattern[];
  /**
   * The query parameters whose values are recorded. Default: `TRACEHOST_KEEP_QUERY`, or else none.
   *
   * Of the others' values, only `true`, `false` and numbers of up to four digits are.
   */
  keepQuery?: readonly string[];
  /** Your own patterns to mask, in URLs, keys, ids and errors, such as `/CUST-\d+/`. */
  redact?: readonly RegExp[];
  /** Your own descriptions of packages, from `defineLibrary`. They add to those of earlier calls. */
  libraries?: readonly Library[];
  /** The exports of libraries whose loading cannot be seen, as in a bundle. */
  modules?: Record<LibraryName, object | undefined>;
  /** No database or cache span outside a trace. Default: `TRACEHOST_REQUIRE_PARENT`, or else false. */
  requireParent?: boolean;
  /**
   * The headers to record, of requests and responses, in and out. Default: `TRACEHOST_CAPTURE_HEADERS`, or else none.
   *
   * It takes up to 32 names, and records at most 16 values and 1,024 characters of each.
   */
  captureHeaders?: readonly string[];
  /**
   * Follow `Forwarded` and `X-Forwarded-*`. Default: `TRACEHOST_TRUST_PROXY`, or else false.
   *
   * It takes the first member of `Forwarded`, or else of `X-Forwarded-For`, `-Host`, `-Proto` and `-Port`. So your
   * proxy must overwrite what callers send.
   */
  trustProxy?: boolean;
  /** Put trace ids into pino's and winston's records. Default: `TRACEHOST_LOG_FIELDS`, or else false. */
  logFields?: boolean;
  /**
   * For development: source lines on client spans, and a span where a callback blocks the event loop. It holds for the
   * whole process. Default: `TRACEHOST_EXPLAIN`, or else false.
   */
  explain?: boolean;
  /** Put a request's or job's findings on its span. Default: `TRACEHOST_FINDINGS`, or else true. */
  findings?: boolean;
  /** Called just before a recorded server span ends. It is not awaited. */
  describeRequest?(span: TraceSpan, request: IncomingRequest, response: OutgoingResponse): void;
}

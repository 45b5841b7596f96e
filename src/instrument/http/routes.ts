// How a framework's description finds a request's server span, to give it a route and an error.
import type { TraceSpan } from '../../model/span.js';
import { attached } from '../../runtime/attached.js';
import { safeGet } from '../../runtime/safe-get.js';
import { SERVER_CALL } from '../../runtime/shared-keys.js';
import { recordHandlerError } from './handler-error.js';
import { activeRpcMetadata, type RpcMetadata } from './rpc-metadata.js';

/** An incoming request that has a server span. */
export interface TracedRequest {
  readonly span: TraceSpan;
  /** The pattern that matched, such as `/orders/:id`. A route or a name that the app has set stays. */
  setRoute(route: string): void;
  /** Takes back the route that was set, when its handler has passed the request on and nothing else took it. */
  clearRoute(): void;
  /** If the app has given the span `pattern` as its route, which is only a middleware's, the one that was set returns. */
  disregardRoute(pattern: string): void;
  /** Records a handler's error. Whether it fails the span depends on the status that the request ends with. */
  noteError(error: unknown): void;
  /** Calls `listener` just before the span ends, unless another instrumentation has made the span. */
  beforeEnd(listener: () => void): void;
}

/** One of our own, and the object by which frameworks know it. */
export interface OwnRequest extends TracedRequest {
  readonly carrier: object;
}

export const requests = {
  /** The one that was last asked for. Once Express has changed a request's prototype, each look-up on it is slow. */
  latest: undefined as OwnRequest | undefined,
};

/** The request that a span of the official HTTP instrumentation stands for: the first that a framework asks about. */
class OfficialRequest implements TracedRequest {
  readonly span: TraceSpan;
  private route: string | undefined = undefined;

  constructor(
    readonly carrier: object | undefined,
    private readonly metadata: RpcMetadata,
  ) {
    this.span = metadata.span;
  }

  setRoute(route: string): void {
    this.route = route;
    this.metadata.route = route;
  }

  /** The handler has made another request up, and an official instrumentation would write its route over the real one. */
  keepRoute(): void {
    if (this.route !== undefined)
      Object.defineProperty(this.metadata, 'route', { get: () => this.route, set() {}, configurable: true });
  }

  noteError(error: unknown): void {
    recordHandlerError(this.span, error);
  }

  clearRoute(): void {}
  disregardRoute(): void {}
  beforeEnd(): void {}
}

const officialRequests = /* @__PURE__ */ attached<RpcMetadata, OfficialRequest>();

function officialRequestOf(metadata: RpcMetadata, request: object | undefined): TracedRequest | undefined {
  const known = officialRequests.get(metadata) ?? new OfficialRequest(request, metadata);
  officialRequests.set(metadata, known);
  if (request === undefined || (known.carrier ?? request) === request) return known;
  known.keepRoute();
  return undefined;
}

/**
 * What is traced of Node's `request`, or without an argument, of the request that is being handled. It is undefined for
 * one that has no span, such as one that a handler has made up.
 */
export function tracedRequest(request?: object): TracedRequest | undefined {
  const { latest } = requests;
  if (latest !== undefined && latest.carrier === request) return latest;
  const own = safeGet(request, SERVER_CALL) ?? safeGet(safeGet(request, 'stream'), SERVER_CALL);
  if (own !== undefined) return own as TracedRequest;
  const metadata = activeRpcMetadata();
  if (metadata === undefined) return undefined;
  if (metadata.own === undefined) return officialRequestOf(metadata, request);
  if (request === undefined) return (metadata.own as TracedRequest | null) ?? undefined;
  metadata.hasInnerRequest = true;
  return undefined;
}

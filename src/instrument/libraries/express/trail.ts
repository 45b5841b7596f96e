// One request's way through the routers, noted as it goes. Once Express has changed the prototypes of the request and
// the response, each look-up on them is slow, so they are read only where it matters.
import type { TracedRequest } from '../../../instrument.js';
import { joined, mountPattern, routePattern, UNKNOWN } from './patterns.js';
import {
  hasHandlerFor,
  hasParamCallbacks,
  isError,
  isEverywhere,
  type Layer,
  type Request,
  type Response,
  type Route,
  type Router,
} from './router.js';

/** One visit of a router. */
export interface Visit {
  readonly router: Router;
  readonly outer: Visit | undefined;
  /** The patterns of the mount paths above the router, and the length of the text that they matched. */
  readonly mounts: string;
  readonly baseLength: number;
  /** Whether the router is one of a route's handlers, so that what it runs without a path belongs to that route. */
  readonly isInRoute: boolean;
  /** The `next` that its layers get, by which they are known to be its own. */
  next: unknown;
  /** `mounts`, with the mount path of the layer that is running. */
  running: string;
}

/** Some apps pass their answer to `next`, for their last handler to send. Such a value is an error only if the request fails. */
function isPlainValue(passed: unknown): boolean {
  return passed !== undefined && typeof (passed as Error).stack !== 'string';
}

export class Trail {
  private visit: Visit | undefined = undefined;
  /** The pattern of the latest route that ran. */
  private route: string | undefined = undefined;
  /** The mount paths of the handler that has the request, when that is not `route`. */
  private mounted: string | undefined = '';
  /** Whether that handler has a path of its own, and is not merely in a mounted router. */
  private hasOwnPath = false;
  /** The `route` of the request, when we last looked. */
  private seenRoute: Route | undefined = undefined;
  /** Whether a router so far has had `param()` callbacks, for which `seenRoute` is kept. */
  private meetsParams = false;
  private latestError: unknown = undefined;

  /** Without `namesSpan`, another instrumentation sets the route, and only errors are noted. */
  constructor(
    private readonly call: TracedRequest,
    readonly request: Request,
    private readonly response: Response,
    private readonly namesSpan: boolean,
  ) {}

  enterRouter(router: Router): Visit {
    const { visit: outer } = this;
    if (!this.meetsParams && hasParamCallbacks(router)) {
      this.meetsParams = true;
      this.seenRoute = this.request.route;
    }
    const baseLength = this.request.baseUrl?.length ?? 0;
    // A handler may change the URL and dispatch it again, to a router that is still running and has not moved.
    let earlier = baseLength === outer?.baseLength ? outer : undefined;
    while (earlier !== undefined && earlier.router !== router) earlier = earlier.outer;
    const mounts = earlier?.mounts ?? outer?.running ?? (baseLength > 0 ? UNKNOWN : '');
    const isInRoute = this.mounted === undefined;
    this.visit = { router, outer, mounts, baseLength, isInRoute, next: undefined, running: mounts };
    return this.visit;
  }

  leaveRouter(visit: Visit, passed: unknown): void {
    if (isError(passed)) this.noteError(passed);
    else this.handTo(visit.isInRoute ? undefined : visit.mounts, false);
    this.visit = visit.outer;
  }

  enterLayer(layer: Layer, next: unknown): void {
    const visit = this.visitWith(next);
    if (visit === undefined) return;
    if (layer.route === undefined) this.enterMounted(visit, layer);
    else if (this.response.writableEnded) this.seenRoute = layer.route;
    else this.enterRoute(visit, layer);
  }

  /** An error comes by again at each layer that it skips. The route stays that of the handler which raised it. */
  noteError(error: unknown): void {
    if (error === this.latestError) return;
    this.latestError = error;
    this.catchUp();
    if (!isPlainValue(error)) this.call.noteError(error);
  }

  /** Only now is it known that a mounted handler has answered. */
  end(): void {
    this.catchUp();
    const { call, route, mounted, latestError } = this;
    if (isPlainValue(latestError) && this.response.statusCode >= 400) call.noteError(latestError);
    if (mounted === undefined || !this.namesSpan) return;
    // A route may leave the answer to a handler without a path, such as one that formats results.
    if (!this.hasOwnPath && route?.startsWith(mounted) && this.response.statusCode !== 404) return;
    if (mounted !== '') call.setRoute(mounted);
    else if (route !== undefined) call.clearRoute();
  }

  /** An inner router is never left if something else calls the outer one's `next`, as a time-out does. */
  private visitWith(next: unknown): Visit | undefined {
    let visit = this.visit;
    while (visit?.next !== undefined && visit.next !== next) visit = visit.outer;
    this.visit = visit ?? this.visit;
    if (visit !== undefined) visit.next = next;
    return this.visit;
  }

  private enterRoute(visit: Visit, layer: Layer): void {
    const { request } = this;
    this.seenRoute = layer.route;
    visit.running = visit.mounts;
    if (!hasHandlerFor(layer.route as Route, request)) return;
    this.mounted = undefined;
    this.route = joined(this.mountsAbove(visit, ''), routePattern(layer, visit.router, request));
    if (this.namesSpan) this.call.setRoute(this.route);
  }

  private enterMounted(visit: Visit, layer: Layer): void {
    const hasPath = !isEverywhere(layer);
    const text = hasPath ? (this.request.baseUrl?.slice(visit.baseLength) ?? layer.path ?? '') : '';
    const own = hasPath ? mountPattern(layer, visit.router, text) : '';
    visit.running = own === '' ? visit.mounts : joined(this.mountsAbove(visit, text), own);
    this.handTo(visit.isInRoute && own === '' ? undefined : visit.running, own !== '');
  }

  /**
   * A handler inside a mount may put the whole URL back, and a pattern that then matches is whole too. `text` is what
   * the present layer has cut from the URL.
   */
  private mountsAbove({ mounts, baseLength }: Visit, text: string): string {
    if (mounts === '') return '';
    const { request } = this;
    const url = text + request.url;
    const isWhole =
      url === request.originalUrl && url.startsWith(request.baseUrl?.slice(0, baseLength) ?? mounts);
    return isWhole ? '' : mounts;
  }

  private handTo(mounted: string | undefined, hasOwnPath: boolean): void {
    if (this.meetsParams) this.seenRoute = this.request.route;
    // A handler may answer, and still call `next`.
    if (this.response.headersSent) return;
    this.mounted = mounted;
    this.hasOwnPath = hasOwnPath;
  }

  /** A `param()` callback runs before its route's layer, and may answer or fail in its place. */
  private catchUp(): void {
    if (!this.meetsParams) return;
    const { visit } = this;
    const { route } = this.request;
    if (route === this.seenRoute || route === undefined || visit === undefined) return;
    const layer = visit.router.stack.find((one) => one.route === route);
    if (layer !== undefined) this.enterRoute(visit, layer);
  }
}

// Koa 2 and 3. It makes no spans, but gives the request's span its route and its handler's error. The routers and
// koa-mount write to the context as they match, and setters there see it. Handlers are watched through stand-ins, which
// only `compose` is given: wherever the app can look, it finds its own functions.

import {
  attached,
  type Call,
  defineLibrary,
  type LibraryTracer,
  type Middleware,
  type MiddlewareWatcher,
  type TracedRequest,
  tracedRequest,
  watchMiddleware,
} from '../../instrument.js';

type Stack = Middleware<KoaContext>[];

/** A router's route, or without methods its middleware. Its path has those of the routers above it. */
interface Layer {
  path: string | RegExp;
  methods: string[];
  stack: Stack;
}

interface KoaContext {
  app: object;
  req: object;
  method: string;
  path: string;
  writable: boolean;
  /** The layers whose paths match, of all routers so far. */
  matched?: Layer[];
}

interface App {
  context: object;
  middleware: Stack;
}

let tracer: LibraryTracer;
const visits = attached<TracedRequest, Visit>();
const standIns = new WeakMap<object, Middleware<KoaContext>>();
const originals = new WeakMap<object, object>();
const contextsWithSetters = new WeakSet<object>();
/** The layers that hold stand-ins while a router composes them, with their own stacks. No code of the app's runs then. */
let lent: [Layer, Stack][] = [];

class Visit {
  private route: string | undefined = undefined;
  /** The whole mount path, by the `path` that the context has inside that mount. Undefined outside all mounts. */
  private mounts: Map<string, string | undefined> | undefined = undefined;
  private mount: string | undefined = undefined;
  private matchCount = 0;
  private isAnswered = false;
  failure: { error: unknown } | undefined = undefined;

  constructor(
    private readonly context: KoaContext,
    private readonly call: TracedRequest,
  ) {}

  /** A context's clones and heirs share its visit. */
  static of(context: KoaContext | undefined): Visit | undefined {
    const call = context?.req && tracedRequest(context.req);
    if (context === undefined || call === undefined) return undefined;
    if (visits.get(call)?.context.app !== context.app) visits.set(call, new Visit(context, call));
    return visits.get(call);
  }

  /** A router has matched, and is about to compose the stacks of its layers. */
  match(): void {
    const { matched = [], method } = this.context;
    const layers = matched.slice(this.matchCount);
    this.matchCount = matched.length;
    // A router's own middleware may answer before the first of its routes.
    const first = layers.find(({ methods }) => methods.includes(method));
    if (first === undefined) return;
    this.takeRoute(first);
    for (const layer of layers) {
      const enter: Middleware<KoaContext> = (_context, next) => {
        giveStacksBack();
        if (layer.methods.length > 0) tracer.guard(() => this.takeRoute(layer));
        return next?.();
      };
      lent.push([layer, layer.stack]);
      Reflect.set(layer, 'stack', [enter, ...layer.stack.map(standInFor)]);
    }
  }

  /** koa-mount is about to cut `prefix`, which is plain text, from the path. Cloning a context sets it too. */
  enterMount(prefix: unknown, context: KoaContext): void {
    if (typeof prefix !== 'string' || context !== this.context) return;
    const { path } = this.context;
    this.findMount();
    this.mounts ??= new Map();
    this.mounts.set(path, this.mount);
    this.mount = (this.mount ?? '') + prefix;
    this.mounts.set(path.slice(prefix.length) || '/', this.mount);
  }

  /** A route is set again here, since another instrumentation may have set it without its mounts. */
  answer(): void {
    if (this.isAnswered) return;
    this.isAnswered = true;
    const route = this.route ?? this.mount;
    if (route !== undefined) this.call.setRoute(route);
  }

  fail(error: unknown): void {
    if (this.failure !== undefined && this.failure.error === error) return;
    this.failure = { error };
    this.call.noteError(error);
  }

  /** A path that no mount has set is one that a handler has rewritten, inside the mount that it runs in. */
  findMount(): this {
    if (this.mounts?.has(this.context.path)) this.mount = this.mounts.get(this.context.path);
    return this;
  }

  private takeRoute({ path }: Layer): void {
    const { mount = '' } = this.findMount();
    this.route = mount !== '' && path === '/' ? mount : mount + String(path);
    this.call.setRoute(this.route);
  }
}

function giveStacksBack(): void {
  if (lent.length === 0) return;
  // Backwards, since a layer that is mounted twice may have been lent twice.
  for (const [layer, stack] of lent.reverse()) Reflect.set(layer, 'stack', stack);
  lent = [];
}

const WATCHER: MiddlewareWatcher<KoaContext, Visit> = {
  entered: (context) => Visit.of(context)?.findMount(),
  threw: (visit, error) => visit.fail(error),
  left(visit, hasAnswered): void {
    // For a router that has thrown before it ran a layer.
    giveStacksBack();
    if (hasAnswered) visit.answer();
  },
};

function standInFor<Value>(handler: Value): Value {
  if (typeof handler !== 'function') return handler;
  if (!standIns.has(handler)) {
    const standIn = watchMiddleware(handler as Stack[0], WATCHER, tracer);
    standIns.set(handler, standIn);
    originals.set(standIn, handler);
  }
  return standIns.get(handler) as Value;
}

/** `compose` reads its array at each request, so it sees what the app changes later. That array may be frozen. */
function viewOf(stack: Stack): Stack {
  return new Proxy([], {
    get: (_empty, key) => (Object.hasOwn(stack, key) ? standInFor(stack[key as never]) : stack[key as never]),
    has: (_empty, key) => key in stack,
    // An app's own `compose` may change the array.
    set: (_empty, key, value) => Reflect.set(stack, key, originals.get(value) ?? value),
    deleteProperty: (_empty, key) => Reflect.deleteProperty(stack, key),
  });
}

function lendView(call: Call, app: App): void {
  const { middleware } = app;
  const giveBack = <Result>(result: Result): Result => {
    app.middleware = middleware;
    return result;
  };
  if (Reflect.set(app, 'middleware', viewOf(middleware))) call.after(giveBack, giveBack);
}

function mount(call: Call): void {
  const index = typeof call.args[0] === 'string' ? 1 : 0;
  const app = call.args[index] as App | Stack | undefined;
  if (Array.isArray(app)) call.args[index] = viewOf(app);
  else if (Array.isArray(app?.middleware)) lendView(call, app);
}

/**
 * `prototype` is that of an app's contexts, where what the app has put itself stays. Once set, the property is a
 * context's own and enumerable, as it is untraced.
 */
function watchProperty(
  prototype: object,
  key: string,
  onSet: (visit: Visit, value: unknown, context: KoaContext) => void,
): void {
  if (key in prototype) return;
  const slot = Symbol(key);
  const accessor = {
    configurable: true,
    get(this: KoaContext): unknown {
      return Reflect.get(this, slot);
    },
    set(this: KoaContext, value: unknown): void {
      if (!Object.hasOwn(this, slot)) Reflect.defineProperty(this, key, { ...accessor, enumerable: true });
      Reflect.defineProperty(this, slot, { value, writable: true });
      tracer.guard(() => {
        const visit = Visit.of(this);
        if (visit !== undefined) onSet(visit, value, this);
      });
    },
  };
  Reflect.defineProperty(prototype, key, accessor);
}

function createContext({ self: { context } }: Call<App>): void {
  if (contextsWithSetters.has(context)) return;
  contextsWithSetters.add(context);
  watchProperty(context, '_matchedRoute', (visit) => visit.match());
  watchProperty(context, 'mountPath', (visit, prefix, set) => visit.enterMount(prefix, set));
}

/** For a body that cannot be sent. Koa also reports a connection that the caller has broken, which is no failure. */
function emit({ args: [event, error, given] }: Call): void {
  const context = given as KoaContext | undefined;
  const visit = event === 'error' && context?.writable ? Visit.of(context) : undefined;
  if (visit?.failure === undefined) visit?.fail(error);
}

export default [
  defineLibrary({
    package: 'koa',
    versions: { since: '2' },
    files: {
      'lib/application.js': {
        'prototype.createContext': createContext,
        'prototype.callback': (call: Call<App>) => lendView(call, call.self),
        'prototype.emit': emit,
      },
    },
    setUp(given): void {
      tracer = given;
    },
  }),
  defineLibrary({
    package: 'koa-mount',
    versions: { since: '3', before: '5' },
    files: { 'index.js': { 'module.exports': mount } },
  }),
];

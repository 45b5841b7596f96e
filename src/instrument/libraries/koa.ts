// Koa 2 and 3. It makes no spans, but gives the request's span its route and its handler's error. The routers and
// koa-mount need no patch: they write to the context as they match, and setters there see it.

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
const visits = attached<KoaContext, Visit>();
/** How many of a stack's handlers are watched. */
const watchedLengths = new WeakMap<Stack, number>();
const originals = new WeakMap<object, object>();
const contextsWithSetters = new WeakSet<object>();

class Visit {
  private readonly call: TracedRequest | undefined;
  private layer: Layer | undefined = undefined;
  private route: string | undefined = undefined;
  /** The whole mount path, by the `path` that the context has inside that mount. Undefined outside all mounts. */
  private mounts: Map<string, string | undefined> | undefined = undefined;
  private mount: string | undefined = undefined;
  private matchCount = 0;
  private isAnswered = false;
  failure: { error: unknown } | undefined = undefined;

  constructor(private readonly context: KoaContext) {
    this.call = tracedRequest(context.req);
  }

  static of(context: KoaContext): Visit {
    let visit = visits.get(context);
    if (visit === undefined) {
      visit = new Visit(context);
      visits.set(context, visit);
    }
    return visit;
  }

  /** A handler of `stack` is about to run. Of several routes that match, that shows which one has the request. */
  enter(stack: Stack): Visit | undefined {
    if (this.call === undefined) return undefined;
    this.findMount();
    if (this.matchCount > 0 && this.layer?.stack !== stack)
      this.takeRoute(this.context.matched?.findLast((one) => one.methods.length > 0 && one.stack === stack));
    return this;
  }

  /** A router has matched, and has yet to read the stacks of its layers. The first of its routes is the next to run. */
  match(): void {
    const { matched = [], method } = this.context;
    if (this.call === undefined || matched.length === this.matchCount) return;
    const layers = matched.slice(this.matchCount);
    this.matchCount = matched.length;
    for (const { stack } of layers) watchStack(stack);
    this.findMount();
    this.takeRoute(layers.find(({ methods }) => methods.includes(method)));
  }

  /** koa-mount is about to cut `prefix`, which is plain text, from the path. */
  enterMount(prefix: unknown): void {
    if (typeof prefix !== 'string') return;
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
    if (route !== undefined) this.call?.setRoute(route);
  }

  fail(error: unknown): void {
    if (this.failure !== undefined && this.failure.error === error) return;
    this.failure = { error };
    this.call?.noteError(error);
  }

  /** A path that no mount has set is one that a handler has rewritten, inside the mount that it runs in. */
  private findMount(): void {
    if (this.mounts?.has(this.context.path)) this.mount = this.mounts.get(this.context.path);
  }

  private takeRoute(layer: Layer | undefined): void {
    if (layer === undefined) return;
    const { mount = '' } = this;
    this.route = mount !== '' && layer.path === '/' ? mount : mount + String(layer.path);
    this.layer = layer;
    this.call?.setRoute(this.route);
  }
}

function watchStack(stack: Stack): void {
  if (watchedLengths.get(stack) === stack.length) return;
  watchedLengths.set(stack, stack.length);
  const watcher: MiddlewareWatcher<KoaContext, Visit> = {
    entered: (context) => Visit.of(context).enter(stack),
    threw: (visit, error) => visit.fail(error),
    left: (visit, hasAnswered) => hasAnswered && visit.answer(),
  };
  for (const [index, handler] of stack.entries()) {
    const standIn = watchMiddleware(handler, watcher, tracer);
    if (standIn !== handler) originals.set(standIn, handler);
    Reflect.set(stack, index, standIn);
  }
  const own = (handler: object): object => originals.get(handler) ?? handler;
  for (const search of ['indexOf', 'lastIndexOf', 'includes'] as const) {
    const value = (handler: object, ...from: number[]): unknown =>
      stack.map(own)[search](own(handler), ...from);
    Reflect.defineProperty(stack, search, { value, writable: true, configurable: true });
  }
}

/** `prototype` is that of an app's contexts. What the app has put there itself stays. */
function watchProperty(prototype: object, key: string, onSet: (visit: Visit, value: unknown) => void): void {
  if (key in prototype) return;
  // An ordinary property, which what inherits from a context, or clones it, has too.
  const slot = Symbol(key);
  Reflect.defineProperty(prototype, key, {
    configurable: true,
    get(this: KoaContext) {
      return Reflect.get(this, slot);
    },
    set(this: KoaContext, value: unknown) {
      Reflect.set(this, slot, value);
      if (this !== prototype) tracer.guard(() => onSet(Visit.of(this), value));
    },
  });
}

function createContext({ self: { context, middleware } }: Call<App>): void {
  watchStack(middleware);
  if (contextsWithSetters.has(context)) return;
  contextsWithSetters.add(context);
  watchProperty(context, '_matchedRoute', (visit) => visit.match());
  watchProperty(context, 'mountPath', (visit, prefix) => visit.enterMount(prefix));
}

/** A mounted app makes no context, so its middleware is watched as it is added. */
function use(call: Call<App>): void {
  call.after((result) => {
    watchStack(call.self.middleware);
    return result;
  });
}

/** For a body that cannot be sent. Koa also reports a connection that the caller has broken, which is no failure. */
function emit({ args: [event, error, context] }: Call): void {
  const visit = event === 'error' ? visits.get(context as KoaContext) : undefined;
  if (visit !== undefined && visit.failure === undefined && (context as KoaContext).writable)
    visit.fail(error);
}

export default [
  defineLibrary({
    package: 'koa',
    versions: { since: '2' },
    files: {
      'lib/application.js': {
        'prototype.createContext': createContext,
        'prototype.use': use,
        'prototype.emit': emit,
      },
    },
    setUp(given): void {
      tracer = given;
    },
  }),
];

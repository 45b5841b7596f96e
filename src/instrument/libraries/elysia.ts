// Elysia 1.4 on Node. It makes no spans, but gives the request's span its route and its handler's error.
// It compiles each route, and one with an error hook answers differently. So we only get hold of the request's context,
// where Elysia leaves the error.

import {
  attached,
  type Call,
  defineLibrary,
  knowThrownAnswers,
  type LibraryTracer,
  tracedRequest,
} from '../../instrument.js';

interface Context {
  route: string;
  error?: unknown;
}

interface App {
  event: { transform?: { fn: (context: Context) => void }[] };
}

let tracer: LibraryTracer;
/** A request passes our hook once for each plugin around its route, and again in an app that its handler calls. */
const watched = attached<object, true>();

function watch(context: Context): void {
  const request = tracedRequest();
  if (request === undefined || watched.get(request)) return;
  watched.set(request, true);
  request.setRoute(context.route || '/');
  request.beforeEnd(() => {
    if (context.error !== undefined) request.noteError(context.error);
  });
}

/** Elysia reads a hook's source to see what it uses, and would parse the body for one that passes its context on. */
const transform = Object.assign((context: Context) => tracer.guard(() => watch(context)), {
  toString: () => '({ route }) => {}',
});

function add({ self: { event } }: Call<App>): void {
  if (event.transform?.[0]?.fn !== transform)
    event.transform = [{ fn: transform }, ...(event.transform ?? [])];
}

export default [
  defineLibrary({
    package: 'elysia',
    versions: { since: '1.4' },
    files: { 'dist/index.{js,mjs}': { 'Elysia.prototype.add': add } },
    setUp(given) {
      tracer = given;
      knowThrownAnswers(tracer, (thrown: { code?: unknown; status?: number }) => {
        if (thrown.constructor.name === 'ElysiaCustomStatusResponse') return thrown.code;
        return thrown.code === 'NOT_FOUND' ? thrown.status : undefined;
      });
    },
  }),
];

// AdonisJS 7. It makes no spans, but gives the request's span its route and its handler's error.

import { type Call, defineLibrary, knowThrownAnswers, tracedRequest } from '../../instrument.js';

interface HttpContext {
  request: { request: object };
  route?: { pattern: string };
}

function createHttpContext(call: Call): void {
  call.after((result) => {
    const context = result as HttpContext;
    const request = tracedRequest(context.request.request);
    request?.beforeEnd(() => context.route && request.setRoute(context.route.pattern));
    return result;
  });
}

function report({ args: [error, context] }: Call): void {
  tracedRequest((context as HttpContext).request.request)?.noteError(error);
}

/** Every error passes the `report` of the app's own class, which is imported when the server boots. */
function errorHandler({ args, tracer }: Call): void {
  const load = args[0] as () => Promise<{ default: { prototype: object } }>;
  const loadAndWrap = async (): Promise<unknown> => {
    const exports = await load();
    tracer.guard(() => tracer.wrap(exports.default.prototype, { report }));
    return exports;
  };
  args[0] = loadAndWrap;
}

export default [
  defineLibrary({
    package: '@adonisjs/http-server',
    versions: { since: '9' },
    files: {
      'build/index.js': {
        'Server.prototype.createHttpContext': createHttpContext,
        'Server.prototype.errorHandler': errorHandler,
      },
    },
    setUp: (tracer) =>
      knowThrownAnswers(tracer, ({ code, status }: { code?: string; status?: number }) =>
        String(code).startsWith('E_') ? status : undefined,
      ),
  }),
];

// The entry point `tracehost/frameworks`: the one line of an app whose framework lies in its build, where we cannot reach
// it. Each export only hands the framework's object to its description, and does nothing in a process that is not traced.
import { builtin } from './runtime/builtin.js';

function announce(framework: string, message: unknown): void {
  builtin('node:diagnostics_channel').channel(`tracehost:${framework}`).publish(message);
}

/**
 * Astro's middleware, which gives each request's span its route and its error. In a `sequence()`, put it first.
 *
 * @example
 * ```ts
 * // src/middleware.js
 * export { astroMiddleware as onRequest } from 'tracehost/frameworks';
 * ```
 */
export function astroMiddleware<Answer>(context: object, next: () => Answer): Answer {
  const call = { context, next };
  announce('astro', call);
  return call.next();
}

/**
 * A plugin for Nitro 2, which gives each request's span its route and its error. Nuxt has `tracehost/nuxt` for that.
 *
 * @example
 * ```ts
 * // plugins/tracing.js
 * export { nitroPlugin as default } from 'tracehost/frameworks';
 * ```
 */
export function nitroPlugin(app: object): void {
  announce('nitro', app);
}

/**
 * React Router's instrumentations, which give each request's span its route and its error.
 *
 * @example
 * ```ts
 * // app/entry.server.jsx
 * export { reactRouterInstrumentations as instrumentations } from 'tracehost/frameworks';
 * ```
 */
export const reactRouterInstrumentations: { handler(handler: object): void; route(route: object): void }[] = [
  {
    handler: (handler) => announce('react-router', { handler }),
    route: (route) => announce('react-router', { route }),
  },
];

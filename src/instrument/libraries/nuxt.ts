// Nuxt 4, through `tracehost/nuxt`. It gives the request's span the route of a page. The rest is Nitro's.

import { defineLibrary, instrument, tracedRequest } from '../../instrument.js';

interface App {
  /** The module sends only this, from `nuxt dev`. */
  dev?: boolean;
  ssrContext: { event: { node: { req: object } } };
  $router?: { currentRoute: { value: { matched?: { path: string }[] } } };
}

function notePage({ dev, ssrContext, $router }: App): void {
  // That thread is a proxy to the worker which runs the app, and has its span. It knows no route to mask a path by.
  if (dev) return void instrument({ ignoreIncoming: () => true });
  const path = $router?.currentRoute.value.matched?.at(-1)?.path;
  // Nuxt writes a parameter as `:id()`.
  if (path !== undefined) tracedRequest(ssrContext.event.node.req)?.setRoute(path.replaceAll('()', ''));
}

export default [
  defineLibrary({
    package: 'nuxt',
    versions: { since: '4' },
    setUp: (tracer) => tracer.subscribe('tracehost:nuxt', notePage),
  }),
];

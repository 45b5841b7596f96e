// Nuxt 4, through `tracehost/nuxt`. It gives the request's span the route of a page. The rest is Nitro's.

import { defineLibrary, tracedRequest } from '../../instrument.js';

interface App {
  ssrContext: { event: { node: { req: object } } };
  $router?: { currentRoute: { value: { matched?: { path: string }[] } } };
}

function notePage({ ssrContext, $router }: App): void {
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

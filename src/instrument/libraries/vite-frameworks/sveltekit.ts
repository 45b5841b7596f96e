// SvelteKit 3. With `tracing.server` it makes spans of its own, which give the request's span its route and its errors.

import type { Attributes } from '@opentelemetry/api';
import { adoptSpans, defineLibrary, type OwnSpans } from '../../../instrument.js';
import { watchLoggedErrors } from './logged-errors.js';

/** A `fetch` of the app's own route is a sub-request, with spans of the same kinds. */
function routeOf({
  'http.route': route,
  'sveltekit.is_sub_request': isInner,
}: Attributes): string | undefined {
  return isInner === false && route !== 'unknown' ? String(route) : undefined;
}

const OWN_SPANS: OwnSpans = {
  scope: 'sveltekit',
  route: routeOf,
  omit: /^http\.url$|\.result\.(?:location|message)$/,
};

export const sveltekit = [
  defineLibrary({
    package: '@sveltejs/kit',
    versions: { since: '3' },
    setUp(tracer): void {
      adoptSpans(tracer, OWN_SPANS);
      watchLoggedErrors(tracer);
    },
  }),
];

// Both frameworks tell only `handleError` of an error in a component, and that lies in the app's build. But theirs logs the
// error, as an app's own mostly does, and in Node 22 the console got a channel.
import type { Attributes } from '@opentelemetry/api';
import { type LibraryTracer, tracedRequest } from '../../../instrument.js';

/** SvelteKit's own, React Router's own, and an app's. */
const IN_HANDLER = /\b(?:default_handle_error|errorHandler|handleError) /;

/** SvelteKit logs an error's stack. */
function errorIn(logged: unknown): unknown {
  if (typeof logged !== 'string') return logged instanceof Error && logged;
  const [, name, message = ''] = /^([\w$]+)(?: \[\w+\])?(?:: (.*?))?\n {4}at /s.exec(logged) ?? [];
  return name && { constructor: { name }, name, message, stack: logged };
}

function noteLogged(args: unknown[]): void {
  const request = tracedRequest();
  const error = request && args.map(errorIn).find(Boolean);
  if (!error || !IN_HANDLER.test(String(new Error().stack))) return;
  request.beforeEnd(() => {
    const { attributes, events } = request.span as { attributes?: Attributes; events?: { name: string }[] };
    // A loader's error is logged too, and so is a path that has no route.
    const isKnown = events?.some(({ name }) => name === 'exception');
    if (!isKnown && Number(attributes?.['http.response.status_code']) >= 500) request.noteError(error);
  });
}

export function watchLoggedErrors(tracer: LibraryTracer): void {
  tracer.subscribe('console.error', noteLogged);
}

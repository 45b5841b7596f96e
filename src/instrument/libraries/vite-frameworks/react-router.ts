// React Router 7 and 8, through `reactRouterInstrumentations`. It makes no spans, but gives the request's span its route and
// the errors of its loaders, actions and middleware.

import { defineLibrary, type LibraryTracer, tracedRequest } from '../../../instrument.js';
import { watchLoggedErrors } from './logged-errors.js';

/** React Router gives an error only for an `Error`, so never for a redirect. */
type Step = () => Promise<{ error?: unknown; meta?: { pattern?: string } }>;
type Watcher = (step: Step, info: { pattern?: string }) => Promise<void>;

interface Instrumentable {
  instrument(watchers: Record<string, Watcher>): void;
}

function setRoute(pattern: string | undefined): void {
  if (pattern) tracedRequest()?.setRoute(pattern.startsWith('/') ? pattern : `/${pattern}`);
}

function setUp(tracer: LibraryTracer): void {
  // A route's step knows the pattern before it runs, and the request's afterwards, also where a page has no loader.
  const watch: Watcher = async (step, { pattern }) => {
    tracer.guard(() => setRoute(pattern));
    const { error, meta } = await step();
    tracer.guard(() => {
      setRoute(meta?.pattern);
      if (error !== undefined) tracedRequest()?.noteError(error);
    });
  };
  watchLoggedErrors(tracer);
  tracer.subscribe(
    'tracehost:react-router',
    ({ handler, route }: Record<string, Instrumentable | undefined>) => {
      handler?.instrument({ request: watch });
      route?.instrument({ loader: watch, action: watch, middleware: watch });
    },
  );
}

export const reactRouter = [defineLibrary({ package: 'react-router', versions: { since: '7' }, setUp })];

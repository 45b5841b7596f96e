// h3 2. It makes no spans, but gives the request's span its route and its handler's error.

import { attached, type Call, defineLibrary, knowThrownAnswers, tracedRequest } from '../../instrument.js';

interface Event {
  /** One that a handler has made up has no `runtime`. */
  req: { runtime?: { node?: { req?: object } } };
  context: { matchedRoute?: { route?: string } };
}

/** An app that is mounted in another does not know where, so the outer one's route stays. */
const routed = attached<object, true>();

function handle(call: Call): void {
  const event = call.args[0] as Event;
  const incoming = event.req.runtime?.node?.req;
  const request = incoming && tracedRequest(incoming);
  if (request === undefined) return;
  const noteRoute = (): void => {
    const route = event.context.matchedRoute?.route;
    if (route === undefined || routed.get(request)) return;
    routed.set(request, true);
    request.setRoute(route);
  };
  const noteError = (error: unknown): void => call.tracer.guard(() => request.noteError(error));
  // A handler may also return its error.
  const noteResult = (result: unknown): void => void (result instanceof Error && noteError(result));
  call.after(
    (result) => {
      noteRoute();
      // h3 handles this promise's rejection too.
      if (result instanceof Promise) result.then(noteResult, noteError);
      else noteResult(result);
      return result;
    },
    (error) => {
      noteRoute();
      noteError(error);
    },
  );
}

export default [
  defineLibrary({
    package: 'h3',
    versions: { since: '2' },
    files: { 'dist/_entries/node.mjs': { 'H3Core.prototype.handler': handle } },
    setUp: (tracer) =>
      knowThrownAnswers(tracer, (thrown: Error & { status?: number }) =>
        thrown.name === 'HTTPError' && 'unhandled' in thrown ? thrown.status : undefined,
      ),
  }),
];

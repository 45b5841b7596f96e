// A web stream cannot be watched, so another stands in front of it, and reads only when it is read.
import type { Claim } from './claim.js';

function isByteStream(stream: ReadableStream): boolean {
  try {
    stream.getReader({ mode: 'byob' }).releaseLock();
    return true;
  } catch {
    return false;
  }
}

/** The stream in front, and `connect`, which locks `source`. Until then nothing has happened to it. */
function standIn(source: ReadableStream, claim: Claim): { stream: ReadableStream; connect(): void } {
  let reader: ReadableStreamDefaultReader;
  let controller: ReadableStreamDefaultController & { byobRequest?: { respond(bytes: number): void } | null };
  let reading: Promise<unknown> = Promise.resolve();
  let isOver = false;

  const close = (): void => {
    if (isOver) return;
    isOver = true;
    claim.finish();
    controller.close();
    controller.byobRequest?.respond(0);
  };
  const fail = (error: unknown): void => {
    isOver = true;
    claim.fail(error);
    controller.error(error);
  };
  const pass = ({ done, value }: { done: boolean; value?: unknown }): void => {
    if (done) close();
    else if (!isOver) {
      claim.noteChunk(value);
      controller.enqueue(value);
    }
  };
  const underlying = {
    type: isByteStream(source) ? 'bytes' : undefined,
    start(given: typeof controller): void {
      controller = given;
    },
    pull(): Promise<unknown> {
      reading = claim
        .run(() => reader.read())
        .then(pass)
        .catch(fail);
      return reading;
    },
    cancel(reason: unknown): Promise<void> {
      isOver = true;
      // Now, since a source that is waiting for its next chunk may take long to acknowledge.
      const cancelled = claim.run(() => reader.cancel(reason));
      claim.finish();
      return cancelled;
    },
  };
  return {
    stream: new ReadableStream(underlying as never, { highWaterMark: 0 }),
    connect(): void {
      reader = source.getReader();
      // The source may close or fail while nobody reads. A chunk that is on its way goes first.
      reader.closed
        .finally(() => reading)
        .then(close)
        .catch(fail);
    },
  };
}

export function watchWebStream(source: ReadableStream, claim: Claim): ReadableStream {
  const { stream, connect } = standIn(source, claim);
  connect();
  return stream;
}

export function watchResponse(source: Response, claim: Claim): Response {
  const { stream, connect } = standIn(source.body as ReadableStream, claim);
  const { status, statusText, headers } = source;
  const init = { status, statusText, headers };
  // A subclass, such as Next.js's, keeps its class if it takes the same arguments.
  const same = new (source.constructor as typeof Response)(stream, init);
  const response = same.body === stream && same.status === status ? same : new Response(stream, init);
  // What only `fetch` can set.
  for (const key of ['url', 'redirected', 'type'] as const)
    if (response[key] !== source[key]) Object.defineProperty(response, key, { value: source[key] });
  connect();
  return response;
}

import { Readable } from 'node:stream';

const toWebStream = (chunks) =>
  new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: () => chunks.return(),
    },
    { highWaterMark: 0 },
  );
const itself = (source) => source;

/** What `keepOpen` takes: how to make each from an async generator, and how to read it with `for await`. */
export const STREAM_KINDS = {
  'a Response': { make: (chunks) => new Response(toWebStream(chunks)), iterate: ({ body }) => body },
  'a ReadableStream': { make: toWebStream, iterate: itself },
  'a Node Readable': { make: (chunks) => Readable.from(chunks), iterate: itself },
  'an async generator': { make: itself, iterate: itself },
  'an async iterable': { make: (chunks) => ({ [Symbol.asyncIterator]: () => chunks }), iterate: itself },
};

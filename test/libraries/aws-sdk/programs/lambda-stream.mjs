// A function that is an ES module, and streams its answer.
const { mark } = await import('./common.cjs');

export const handler = awslambda.streamifyResponse(async (_event, stream) => {
  mark('inside');
  await new Promise((resolve) => stream.end('"streamed"', resolve));
});

// For workerd, where every request goes to the one outbound service that the test configures.
import { forceFlush } from 'tracehost';
import { setUp, smoke } from './smoke.mjs';

setUp('http://127.0.0.1/v1/traces');

export default {
  async fetch(_request, _env, context) {
    const result = await smoke();
    context.waitUntil(forceFlush());
    return Response.json(result);
  },
};

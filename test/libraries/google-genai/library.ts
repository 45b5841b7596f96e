import { expect } from 'vitest';
import type { Library } from '../suite/description.ts';

const CALL = ['generate_content small', '  POST'];

export default {
  package: '@google/genai',
  servers: ['models'],
  expected({ atLeast, ports }) {
    const answered = {
      'gen_ai.operation.name': 'generate_content',
      'gen_ai.provider.name': 'gcp.gemini',
      'gen_ai.request.model': 'small',
      'gen_ai.response.model': 'small-1',
      // The first releases drop it.
      ...(atLeast('3') && { 'gen_ai.response.id': 'answer_1' }),
      'gen_ai.response.finish_reasons': { values: [{ stringValue: 'stop' }] },
      'gen_ai.usage.input_tokens': 7,
      'gen_ai.usage.output_tokens': 3,
      'gen_ai.usage.cache_read.input_tokens': 4,
      'gen_ai.usage.reasoning.output_tokens': 1,
      'server.address': '127.0.0.1',
      'server.port': ports.models,
    };
    const noFetchSpans = 'its fetch has no spans, so the trees differ';
    return {
      minimumNode: atLeast('3') ? 22 : 20,
      notIn: { bun: noFetchSpans, deno: noFetchSpans },
      trees: {
        text: CALL,
        stream: CALL,
        chat: CALL,
        embeddings: ['embeddings small', '  POST'],
        refused: ['app!', '  generate_content refusing!', '    POST!'],
        'refused, without a span': ['app!', '  POST!'],
        'stream that is left': [...CALL, 'in loop'],
      },
      attributes: {
        text: { ...answered, 'gen_ai.request.max_tokens': 20 },
        stream: {
          ...answered,
          'gen_ai.request.stream': true,
          'gen_ai.response.time_to_first_chunk': expect.any(Number),
        },
      },
      failures: { refused: ['ApiError', undefined, '400 ?'] },
      quotesSecret: 'refused',
      routes: { stream: (tag) => [`generate_content ${tag}`, tag] },
      whileDown: 'fail',
    };
  },
} satisfies Library;

import { expect } from 'vitest';
import type { Library } from '../suite/description.ts';

const CHAT = ['chat small', '  POST'];
const PROSE = ['app!', '  chat prose', '    POST'];
const ENDLESS = ['chat endless', '  POST'];

export default {
  servers: ['models'],
  expected({ atLeast, ports }) {
    const call = (operation, model) => ({
      'gen_ai.operation.name': operation,
      'gen_ai.provider.name': 'openai',
      'gen_ai.request.model': model,
      'server.address': '127.0.0.1',
      'server.port': ports.models,
    });
    const answered = (id) => ({
      ...call('chat', 'small'),
      'gen_ai.response.id': id,
      'gen_ai.response.model': 'small-1',
      'gen_ai.response.finish_reasons': { values: [{ stringValue: 'stop' }] },
    });
    const counted = (id) => ({
      ...answered(id),
      'gen_ai.usage.input_tokens': 7,
      'gen_ai.usage.output_tokens': 2,
      'gen_ai.usage.cache_read.input_tokens': 4,
      'gen_ai.usage.reasoning.output_tokens': 1,
    });
    const streamed = {
      'gen_ai.request.stream': true,
      'gen_ai.response.time_to_first_chunk': expect.any(Number),
    };
    const withHelpers = (expected) => (atLeast('4.104') ? expected : {});
    const noFetchSpans = 'its fetch has no spans, so the trees differ';
    return {
      minimumNode: atLeast('7') ? 22 : 20,
      notIn: { bun: noFetchSpans, deno: noFetchSpans },
      trees: {
        chat: CHAT,
        embeddings: ['embeddings small', '  POST'],
        'odd answer': ['chat odd', '  POST'],
        refused: ['app!', '  chat refusing!', '    POST!'],
        'refused, without a span': ['app!', '  POST!'],
        retried: ['chat busy!', '  POST!', '  POST!'],
        asResponse: CHAT,
        'failed asResponse': ['chat refusing!', '  POST!'],
        withResponse: CHAT,
        stream: CHAT,
        'stream without usage': CHAT,
        'stream that is left': [...ENDLESS, 'in loop'],
        'stream that is aborted unread': ENDLESS,
        'stream that is aborted while read': ENDLESS,
        'stream that breaks': ['chat breaking!', '  POST'],
        'stream that is disposed of': ENDLESS,
        completion: ['text_completion small', '  POST'],
        // The first releases give the error as a chunk.
        'completion that breaks': [
          atLeast('4.104') ? 'app!' : 'app',
          '  text_completion breaking!',
          '    POST',
        ],
        ...(atLeast('7.82') && { 'beta response': CHAT }),
        ...withHelpers({
          tee: CHAT,
          toReadableStream: CHAT,
          'stream helper': CHAT,
          'parse helper': CHAT,
          'parse helper without JSON': PROSE,
          'stream helper without JSON': PROSE,
          'streamed response without JSON': PROSE,
          response: CHAT,
          'parsed response': CHAT,
          'streamed response': CHAT,
          'failed response': ['chat failing!', '  POST'],
        }),
      },
      attributes: {
        chat: { ...counted('chat_1'), 'gen_ai.request.max_tokens': 20, 'gen_ai.request.temperature': 1 },
        embeddings: {
          ...call('embeddings', 'small'),
          'gen_ai.response.model': 'small-1',
          'gen_ai.usage.input_tokens': 7,
        },
        'odd answer': call('chat', 'odd'),
        asResponse: call('chat', 'small'),
        withResponse: counted('chat_1'),
        stream: { ...counted('chat_1'), ...streamed },
        completion: {
          ...counted('chat_1'),
          'gen_ai.operation.name': 'text_completion',
          'gen_ai.request.seed': 5,
          'gen_ai.request.choice.count': 2,
        },
        // The server would count them, had the request been changed to ask for that.
        'stream without usage': { ...answered('chat_1'), ...streamed },
        ...withHelpers({
          tee: { ...answered('chat_1'), ...streamed },
          'stream helper': { ...answered('chat_1'), ...streamed },
          'parse helper': counted('chat_1'),
          response: counted('resp_1'),
          'parsed response': counted('resp_1'),
          'streamed response': { ...counted('resp_1'), ...streamed },
        }),
      },
      failures: {
        refused: ['invalid_prompt', undefined, '400 ?'],
        retried: ['rate_limit_exceeded', undefined, '429 ?'],
        'stream that breaks': ['server_error', undefined, '?'],
        ...withHelpers({ 'failed response': ['server_error', undefined, '?'] }),
      },
      quotesSecret: 'refused',
      routes: { chat: (tag) => [`chat ${tag}`, tag] },
      whileDown: 'fail',
      disabling: { wrapped: ['chat', 'embeddings'], subscribed: [], underWay: ['chat small'] },
      mishaps: {
        'a failed call that nobody awaits': 'Cannot use',
        'a failed asResponse() that nobody awaits': 'Cannot use',
      },
    };
  },
} satisfies Library;

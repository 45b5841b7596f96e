import { expect } from 'vitest';
import type { Library } from '../suite/description.ts';

const step = (number, model, ...more) => [
  `  agent_step ${number}`,
  `    chat ${model}`,
  '      POST',
  ...more,
];
const withTool = (agent, ...tool) => [agent, ...step(1, 'tools', ...tool), ...step(2, 'tools')];
const inApp = (...rows) => rows.map((row) => `  ${row}`);
const TOOL = ['    execute_tool weather', '      in tool'];
const ATTEMPT = ['      chat busy!', '        POST!'];

export default {
  servers: ['models'],
  expected() {
    const call = (operation) => ({
      'gen_ai.operation.name': operation,
      'gen_ai.provider.name': 'openai',
      'gen_ai.request.model': 'small',
      'gen_ai.usage.input_tokens': 7,
    });
    const chat = {
      ...call('chat'),
      'gen_ai.response.id': 'chat_1',
      'gen_ai.response.model': 'small-1',
      'gen_ai.response.finish_reasons': { values: [{ stringValue: 'stop' }] },
      'gen_ai.usage.output_tokens': 2,
      'gen_ai.usage.cache_read.input_tokens': 4,
      'gen_ai.usage.reasoning.output_tokens': 1,
    };
    const streamed = {
      ...chat,
      'gen_ai.request.stream': true,
      'gen_ai.response.time_to_first_chunk': expect.any(Number),
    };
    const noFetchSpans = 'its fetch has no spans, so the trees differ';
    return {
      minimumNode: 22,
      notIn: { bun: noFetchSpans, deno: noFetchSpans },
      trees: {
        'streamed output that is no JSON': ['app!', ...inApp('invoke_agent', ...step(1, 'prose'))],
        'invalid output': ['app!', ...inApp('invoke_agent!', ...step(1, 'small'))],
        text: ['invoke_agent', ...step(1, 'small')],
        tools: withTool('invoke_agent forecast', ...TOOL),
        'failing tool': withTool('invoke_agent', '    execute_tool weather!'),
        agent: withTool('invoke_agent', ...TOOL),
        refused: ['app!', '  invoke_agent!', '    agent_step 1!', '      chat refusing!', '        POST!'],
        retried: ['app!', '  invoke_agent!', '    agent_step 1!', ...ATTEMPT, ...ATTEMPT],
        embed: ['embeddings small', '  POST'],
        'opted out': ['POST'],
        'refused, opted out': ['app!', '  POST!'],
        'error part that is thrown': ['app!', ...inApp('invoke_agent', ...step(1, 'breaking!'))],
        stream: ['invoke_agent', ...step(1, 'small')],
        'streamed tools': withTool('invoke_agent', ...TOOL),
        'refused stream': ['invoke_agent!', '  agent_step 1!', '    chat refusing!', '      POST!'],
        'stream that breaks': ['invoke_agent', ...step(1, 'breaking!')],
        'stream without inputs': ['invoke_agent', ...step(1, 'small')],
        object: ['chat small', '  POST'],
        'invalid object': ['app!', '  chat prose!', '    POST'],
        'streamed object': ['chat small', '  POST'],
        'refused streamed object': ['chat refusing!', '  POST!'],
        'aborted stream': ['invoke_agent', ...step(1, 'endless')],
      },
      attributes: {
        text: { ...chat, 'gen_ai.request.max_tokens': 20 },
        stream: streamed,
        'stream without inputs': streamed,
        object: { ...chat, 'gen_ai.output.type': 'json' },
        'streamed object': { ...streamed, 'gen_ai.output.type': 'json' },
        embed: call('embeddings'),
      },
      failures: { 'refused stream': ['APICallError', undefined, '400 ?'] },
      quotesSecret: 'refused',
      routes: {
        stream: (tag) => [`invoke_agent ${tag}`, tag],
        object: (tag) => ['chat small', 'chat small', tag],
      },
      whileDown: 'fail',
    };
  },
} satisfies Library;

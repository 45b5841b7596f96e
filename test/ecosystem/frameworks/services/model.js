import { MockLanguageModelV3 } from 'ai/test';

export const model = new MockLanguageModelV3({
  doGenerate: async () => ({
    content: [{ type: 'text', text: 'On its way.' }],
    finishReason: { unified: 'stop', raw: 'stop' },
    usage: { inputTokens: { total: 5 }, outputTokens: { total: 3 } },
    warnings: [],
  }),
});

// `older.cjs <package>` makes a call that asks an older version for its own spans, and prints the report's row.
require('tracehost/register');
const { instrument } = require('tracehost/instrument');
const { inTrace, mark } = require('./common.cjs');

const ours = instrument();
const { generateText } = require(process.argv[2]);
const isFive = process.argv[2] === 'ai5';
const model = {
  specificationVersion: isFive ? 'v2' : 'v3',
  provider: 'test',
  modelId: 'small',
  supportedUrls: {},
  async doGenerate() {
    mark('in model');
    const usage = isFive ? {} : { inputTokens: {}, outputTokens: {} };
    return { content: [], finishReason: isFive ? 'stop' : { unified: 'stop' }, usage, warnings: [] };
  },
};

inTrace('call', () =>
  generateText({ model, prompt: 'Hi', experimental_telemetry: { isEnabled: true } }),
).then(() => console.log(JSON.stringify(ours.libraries().filter(({ name }) => name === 'ai'))));

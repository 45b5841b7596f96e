// Calls that run out of time or are cancelled.
const { inTrace } = require('./common.cjs');

const { models } = require('./scenarios.cjs').connect(require('./load.cjs')).client;
const ask = (config) => models.generateContent({ model: 'silent', contents: 'Hello', config });

async function main() {
  await inTrace("the client's time-out", () => ask({ httpOptions: { timeout: 20 } }));
  await inTrace('time-out', () => ask({ abortSignal: AbortSignal.timeout(200) }));
  await inTrace('abort', () => {
    const aborter = new AbortController();
    setImmediate(() => aborter.abort('reason'));
    return ask({ abortSignal: aborter.signal });
  });
  console.log('{}');
}

main();

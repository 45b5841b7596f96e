// Plays what drops.cjs exports, each in a trace of its own, and collects garbage until every span has ended.
const { setTimeout: sleep } = require('node:timers/promises');
const { BasicTracerProvider, BatchSpanProcessor } = require('tracehost');
const { instrument, traceChannel } = require('tracehost/instrument');
const { OTLPTraceExporter } = require('tracehost/otlp');
const { inTrace } = require('./common.cjs');

let open = 0;
const counter = {
  onStart: () => open++,
  onEnd: () => open--,
  forceFlush: async () => {},
  shutdown: async () => {},
};
const provider = new BasicTracerProvider({
  spanProcessors: [counter, new BatchSpanProcessor(new OTLPTraceExporter())],
});
provider.register();
instrument({ except: ['http', 'undici'] });
const [channel] = process.argv.slice(2);
if (channel) traceChannel(channel, { name: ({ type }) => type });

async function main() {
  const drops = require('./drops.cjs')(require('./load.cjs'));
  for (const [name, drop] of Object.entries(drops)) await inTrace(name, async () => void (await drop()));
  // A span that never ends is missing from its tree.
  for (const giveUpAt = Date.now() + 20_000; open > 0 && Date.now() < giveUpAt; )
    await sleep(20, global.gc());
  await provider.shutdown();
  // A stream that nobody reads may keep its connection open.
  process.stdout.write('{}', () => process.exit());
}

main();

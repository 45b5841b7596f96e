// `beside.mjs <step>...` sets up what its arguments name, in their order, and makes a streamed call with a tool.
import 'tracehost/register';
import { instrument, traceChannel } from 'tracehost/instrument';
import callsOf from './calls.cjs';
import { inTrace } from './common.cjs';
import * as library from './load.mjs';

const integration = async () => new (await import('@ai-sdk/otel')).OpenTelemetry();
const telemetry = {};
let ours;
const STEPS = {
  ours: () => (ours = instrument({ except: ['undici'] })),
  registered: async () => library.ai.registerTelemetry(await integration()),
  'for one call': async () => (telemetry.integrations = [await integration()]),
  channel: () => traceChannel('ai:telemetry', { name: ({ type }) => type }),
};
for (const step of process.argv.slice(2)) await STEPS[step]();

await inTrace('call', () => library.ai.streamText(callsOf(library).ask('tools', { telemetry })).text);
console.log(JSON.stringify(ours?.libraries().find(({ name }) => name === 'ai')?.state ?? null));

// Version 6 of the AI SDK, which makes its own spans, with the processor of Langfuse.
import { LangfuseSpanProcessor } from '@langfuse/otel';
import { generateText } from 'ai';
import { BasicTracerProvider } from 'tracehost';
import { model } from './model.js';

const provider = new BasicTracerProvider({ spanProcessors: [new LangfuseSpanProcessor()] });
provider.register();

const { text } = await generateText({
  model,
  prompt: 'Where is my order?',
  experimental_telemetry: { isEnabled: true },
});
console.log(text);
await provider.shutdown();

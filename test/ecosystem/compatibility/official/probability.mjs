// `probability.mjs <file of cases>` prints each case's decision and trace state, from our sampler and the official one.
import { readFileSync } from 'node:fs';
import { ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { TraceState } from '@opentelemetry/core';
import { createComposableProbabilitySampler, createCompositeSampler } from '@opentelemetry/sampler-composite';
import { ProbabilitySampler } from 'tracehost';

const answers = JSON.parse(readFileSync(process.argv[2])).map(({ ratio, traceId, state }) => {
  const parent = { traceId, spanId: 'b7ad6b7169203331', traceFlags: 1, traceState: new TraceState(state) };
  const context = state === null ? ROOT_CONTEXT : trace.setSpanContext(ROOT_CONTEXT, parent);
  return [
    new ProbabilitySampler(ratio),
    createCompositeSampler(createComposableProbabilitySampler(ratio)),
  ].map((sampler) => {
    const { decision, traceState } = sampler.shouldSample(context, traceId, 'span', 0, {}, []);
    return { decision, state: traceState?.serialize() ?? '' };
  });
});
console.log(JSON.stringify(answers));

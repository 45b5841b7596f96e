import { propagation, trace as traceApi } from '@opentelemetry/api';
import { BasicTracerProvider as OfficialProvider } from '@opentelemetry/sdk-trace-base';
import { AlwaysOffSampler, B3Propagator, SamplingDecision, startActiveSpan } from 'tracehost';
import { instrument } from 'tracehost/instrument';
import { captureTrace } from 'tracehost/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ask, serve } from '../../support/instrumented.ts';
import { processorWith, registered, warnings } from '../../support/tracing.ts';

const treeOf = async (callback) => (await captureTrace(callback)).tree();
const echo = () => serve(({ headers }, response) => response.end(headers.traceparent));

describe('the provider', () => {
  test('what its sampler refuses is captured, and reaches no processor and no other service', async () => {
    const seen = vi.fn();
    const spanProcessors = [processorWith({ onStart: seen, onEnding: seen, onEnd: seen })];
    const { provider, tracer } = registered({ sampler: new AlwaysOffSampler(), spanProcessors });
    const { origin } = await echo();
    const trace = await captureTrace(() =>
      startActiveSpan('outer', () => {
        expect(provider.openSpans()).toEqual([]);
        return ask(origin);
      }),
    );
    expect(trace.tree()).toBe('outer\n  GET\n    GET');
    expect(trace.find('GET').attributes['http.response.status_code']).toBe(200);
    expect(trace.result).toMatch(/-00$/);
    expect(seen).not.toHaveBeenCalled();
    expect(tracer.startSpan('after').isRecording()).toBe(false);
  });

  test('what its sampler keeps is exported as ever, also under a span that it refused', async () => {
    const shouldSample = (_context, _id, name) => ({
      decision: name === 'kept' ? SamplingDecision.RECORD_AND_SAMPLED : SamplingDecision.NOT_RECORD,
    });
    const { tracer, tree } = registered({ sampler: { shouldSample }, ignore: [{ name: 'noise' }] });
    const work = () => tracer.startSpan('refused').close().child('noise').child('kept').end();
    expect(await treeOf(work)).toBe('refused\n  kept');
    expect(tree()).toEqual(['kept']);
  });

  test('one that is registered later takes over in silence, also for earlier tracers', async () => {
    const early = traceApi.getTracer('early');
    expect(await treeOf(() => early.startSpan('a').end())).toBe('a');
    const { tree } = registered({}, { propagator: new B3Propagator() });
    expect(await treeOf(() => early.startSpan('b').end())).toBe('b');
    expect([tree(), propagation.fields(), warnings()]).toEqual([['b'], ['b3'], []]);
  });

  test('one that has shut down is replaced, and its propagator stays', async () => {
    const { provider, tracer } = registered({}, { propagator: new B3Propagator() });
    await provider.shutdown();
    expect(await treeOf(() => tracer.startSpan('a').end())).toBe('a');
    expect([propagation.fields(), warnings()]).toEqual([['b3'], []]);
  });

  test("another SDK's, or a disabled one, is an error, and the callback does not run", async () => {
    const callback = vi.fn();
    traceApi.setGlobalTracerProvider(new OfficialProvider());
    await expect(captureTrace(callback)).rejects.toThrow("another SDK's tracer provider is registered");
    traceApi.disable();
    vi.stubEnv('OTEL_SDK_DISABLED', 'true');
    await expect(captureTrace(callback)).rejects.toThrow('OTEL_SDK_DISABLED is true');
    registered();
    vi.unstubAllEnvs();
    await expect(captureTrace(callback)).rejects.toThrow('the registered provider is disabled');
    expect(callback).not.toHaveBeenCalled();
  });
});

describe("the app's own instrument()", () => {
  function instrumentAsApp(options) {
    const instrumentation = instrument(options);
    onTestFinished(() => instrumentation.disable());
    return instrumentation;
  }

  test('a server is followed by its connections where propagateTo allows it no headers', async () => {
    const { origin } = await serve(({ url, headers }, response) =>
      startActiveSpan(url, () => setTimeout(() => response.end(headers.traceparent), 2)),
    );
    instrumentAsApp({ propagateTo: [/\.internal$/] });
    const get = (path) =>
      path < 'c' ? ask(`${origin}/${path}`) : fetch(`${origin}/${path}`).then((response) => response.text());
    // The second round has the first one's connections, each with another user.
    for (const paths of ['abcd', 'dcba']) {
      const captures = [...paths].map((path) => captureTrace(() => get(path)));
      await Promise.all([get('A'), get('x')]);
      const seen = (await Promise.all(captures)).map((trace) => [trace.result, trace.tree()]);
      expect(seen).toEqual([...paths].map((path) => ['', `GET\nGET\n  /${path}`]));
    }
  });

  test('keeps its options, and what it leaves out stays out until it stops', async () => {
    const { origin } = await echo();
    const instrumentation = instrumentAsApp({ except: ['undici'], ignoreIncoming: ['/health'] });
    expect(await treeOf(() => ask(origin))).toBe('GET\n  GET');
    expect(await treeOf(() => ask(`${origin}/health`))).toBe('GET');
    expect(await treeOf(() => fetch(`${origin}/health`))).toBe('');
    instrumentation.disable();
    expect(await treeOf(() => fetch(`${origin}/health`))).toBe('GET\n  GET');
  });
});

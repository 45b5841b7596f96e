import { setTimeout as sleep } from 'node:timers/promises';
import { context, diag, propagation, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { detectResources, resourceFromAttributes } from '@opentelemetry/resources';
import * as official from '@opentelemetry/sdk-trace-base';
import * as ours from 'tracehost';
import { describe, expect, test, vi } from 'vitest';
import manifest from '../../../package.json';
import {
  fail,
  manualExporter,
  processorWith,
  recording,
  registered,
  stubEnv,
  warnings,
} from '../../support/tracing.ts';

const { BasicTracerProvider, BatchSpanProcessor, inject, extract, startActiveSpan } = ours;
const TRACEPARENT = `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`;
const never = () => new Promise(() => {});

test('every export of the official package exists here', () => {
  expect(Object.keys(ours)).toEqual(
    expect.arrayContaining(Object.keys(official).filter((name) => /^[A-Z]/.test(name))),
  );
});

test('tracers are cached by name, version, schema URL and attributes', () => {
  const { provider } = recording();
  const scopes = [
    ['a'],
    ['b'],
    ['a', '1'],
    ['a', '1', { schemaUrl: 'urn:s' }],
    ['a', '1', { attributes: { x: 1 } }],
    ['a@1'],
    [''],
    ['a', '1', { attributes: { x: 2 } }],
  ];
  const tracers = scopes.map((scope) => provider.getTracer(...scope));
  expect(new Set(tracers).size).toBe(scopes.length);
  for (const [index, scope] of structuredClone(scopes).entries())
    expect(provider.getTracer(...scope)).toBe(tracers[index]);
  expect(provider.getTracer('a', undefined, {})).toBe(tracers[0]);
  expect(provider.getTracer(undefined).startSpan('span').isRecording()).toBe(true);
});

test.each([
  [{ sampler: {} }, 'sampler'],
  [{ idGenerator: { generateTraceId() {} } }, 'idGenerator'],
  [{ clock: Date.now }, 'clock'],
  [{ resource: 'shop' }, 'resource'],
  [{ spanProcessors: {} }, 'spanProcessors'],
  [{ spanProcessors: [manualExporter()] }, 'spanProcessors[0]'],
  [{ spanLimits: { eventCountLimit: -1 } }, 'spanLimits.eventCountLimit'],
  [{ generalLimits: { attributeCountLimit: '5' } }, 'generalLimits.attributeCountLimit'],
  [{ forceFlushTimeoutMillis: Number.NaN }, 'forceFlushTimeoutMillis'],
])('the wrong argument in %j is named', (config, name) => {
  expect(() => new BasicTracerProvider(config)).toThrow(`${name} must be`);
});

describe('limits', () => {
  test.each([
    ['attributeCountLimit', 'ATTRIBUTE_COUNT_LIMIT', 128],
    ['attributeValueLengthLimit', 'ATTRIBUTE_VALUE_LENGTH_LIMIT', Infinity],
  ])(
    '%s: spanLimits, generalLimits, the span variable, the general one, the default',
    (key, variable, fallback) => {
      const limitsWith = (config) => {
        const { tracer } = recording(config);
        return [tracer.getSpanLimits()[key], tracer.getGeneralLimits()[key]];
      };
      expect(limitsWith({})).toEqual([fallback, fallback]);
      vi.stubEnv(`OTEL_${variable}`, '4');
      expect(limitsWith({})).toEqual([4, 4]);
      vi.stubEnv(`OTEL_SPAN_${variable}`, '3');
      expect(limitsWith({})).toEqual([3, 4]);
      expect(limitsWith({ generalLimits: { [key]: 2 } })).toEqual([2, 2]);
      expect(limitsWith({ generalLimits: { [key]: 2 }, spanLimits: { [key]: 1 } })).toEqual([1, 2]);
    },
  );

  test.each([
    ['OTEL_SPAN_EVENT_COUNT_LIMIT', 'eventCountLimit'],
    ['OTEL_SPAN_LINK_COUNT_LIMIT', 'linkCountLimit'],
    ['OTEL_EVENT_ATTRIBUTE_COUNT_LIMIT', 'attributePerEventCountLimit'],
    ['OTEL_LINK_ATTRIBUTE_COUNT_LIMIT', 'attributePerLinkCountLimit'],
    ['OTEL_SPAN_ATTRIBUTE_PER_EVENT_COUNT_LIMIT', 'attributePerEventCountLimit'],
    ['OTEL_SPAN_ATTRIBUTE_PER_LINK_COUNT_LIMIT', 'attributePerLinkCountLimit'],
  ])('%s sets %s, unless code does', (variable, key) => {
    vi.stubEnv(variable, '0');
    expect(
      [{}, { [key]: 5 }].map((spanLimits) => recording({ spanLimits }).tracer.getSpanLimits()[key]),
    ).toEqual([0, 5]);
  });
});

describe('the resource', () => {
  const resourceOf = (resource) => recording({ resource }).tracer.startSpan('span').resource;

  test('is code, over OTEL_SERVICE_NAME, over OTEL_RESOURCE_ATTRIBUTES, over the defaults', () => {
    expect(resourceOf().attributes).toEqual({
      'service.name': expect.stringMatching(/^unknown_service:[^/]+$/),
      'telemetry.sdk.language': 'nodejs',
      'telemetry.sdk.name': 'tracehost',
      'telemetry.sdk.version': manifest.version,
    });
    vi.stubEnv('OTEL_RESOURCE_ATTRIBUTES', 'service.name=listed,a=0,a=1,b=1');
    expect(resourceOf().attributes).toMatchObject({ 'service.name': 'listed', a: '1' });
    vi.stubEnv('OTEL_SERVICE_NAME', 'named');
    expect(resourceOf({ 'service.name': undefined }).attributes['service.name']).toBe('named');
    const mine = { 'service.name': 'coded', b: 2 };
    for (const given of [mine, resourceFromAttributes(mine), { attributes: mine, merge() {} }]) {
      expect(resourceOf(given).attributes).toMatchObject({
        ...mine,
        a: '1',
        'telemetry.sdk.name': 'tracehost',
      });
    }
  });

  test('takes asynchronous attributes, from official resources new and old', async () => {
    const detected = detectResources({
      detectors: [
        { detect: () => ({ attributes: { slow: sleep(5, 'here'), broken: Promise.reject(new Error()) } }) },
      ],
    });
    const old = {
      attributes: {},
      asyncAttributesPending: true,
      merge() {},
      waitForAsyncAttributes: () => sleep(5).then(() => Object.assign(old.attributes, { slow: 'here' })),
    };
    for (const resource of [resourceOf(detected), resourceOf(old)]) {
      await resource.waitForAsyncAttributes();
      expect(resource.asyncAttributesPending).toBe(false);
      expect(resource.attributes.slow).toBe('here');
      expect(resource.attributes).not.toHaveProperty('broken');
    }
  });

  test('merges with official resources in both directions', () => {
    const resource = resourceOf(resourceFromAttributes({ a: 'ours' }, { schemaUrl: 'urn:one' }));
    const theirs = resourceFromAttributes({ a: 'theirs' }, { schemaUrl: 'urn:two' });
    expect([resource.schemaUrl, resource.merge(theirs).schemaUrl, resource.merge(null)]).toEqual([
      'urn:one',
      undefined,
      resource,
    ]);
    expect([resource.merge(theirs).attributes.a, theirs.merge(resource).attributes.a]).toEqual([
      'theirs',
      'ours',
    ]);
  });
});

describe('register()', () => {
  test('installs the provider, the scope manager, trace context and baggage', () => {
    const early = trace.getTracer('early');
    const { tree } = registered();
    early.startActiveSpan('outer', (span) => trace.getTracer('late').startSpan('inner').end() ?? span.end());
    expect(tree()).toEqual(['outer', '  inner']);
    expect(propagation.fields()).toEqual(['traceparent', 'tracestate', 'baggage']);
  });

  test('skips a part that is null', () => {
    registered({}, { propagator: null, contextManager: null });
    expect([propagation.fields(), startActiveSpan('span', () => context.active())]).toEqual([
      [],
      ROOT_CONTEXT,
    ]);
  });

  test('a second time warns once, through diag and on standard error, and the first stays', () => {
    const warn = vi.fn();
    diag.setLogger({ warn });
    const [first, second] = [registered(), registered(), registered()];
    startActiveSpan('span', () => {});
    expect([first.tree(), second.tree()]).toEqual([['span'], []]);
    expect(warnings()).toEqual([expect.stringContaining('registered already')]);
    expect(warn.mock.calls).toEqual([warnings()]);
  });

  test('never throws, and names what it could not use', () => {
    registered({}, { propagator: {}, contextManager: 1, signals: ['TERM', 'SIGKILL'] });
    expect(warnings().join()).toMatch(/contextManager must be.*propagator must be.*for TERM.*for SIGKILL/);
  });

  test('with OTEL_SDK_DISABLED nothing is recorded, but the trace still passes through', () => {
    stubEnv({ OTEL_SDK_DISABLED: 'TRUE' });
    const { spans } = registered();
    const headers = { traceparent: TRACEPARENT, baggage: 'a=1' };
    expect([startActiveSpan('span', { parent: extract(headers) }, () => inject({})), spans()]).toEqual([
      headers,
      [],
    ]);
  });
});

describe.each(['forceFlush', 'shutdown'])('%s()', (method) => {
  test('logs a processor that overruns, and resolves after the others', async () => {
    const done = vi.fn();
    const { provider } = recording({
      forceFlushTimeoutMillis: 50,
      spanProcessors: [
        processorWith({ [method]: never }),
        processorWith({ [method]: () => sleep(1).then(done) }),
      ],
    });
    await provider[method]();
    expect(done).toHaveBeenCalledOnce();
    expect(warnings()).toEqual([expect.stringContaining('did not finish in time')]);
  });

  test('rejects with an AggregateError once the rest are done', async () => {
    const done = vi.fn();
    const spanProcessors = [fail('thrown'), async () => fail('rejected')(), () => sleep(10).then(done)].map(
      (hook) => processorWith({ [method]: hook }),
    );
    const error = await recording({ spanProcessors })
      .provider[method]()
      .catch((thrown) => thrown);
    expect([error.name, error.errors.map(({ message }) => message), done.mock.calls.length]).toEqual([
      'AggregateError',
      ['thrown', 'rejected'],
      1,
    ]);
  });

  test('has 30 seconds by default, or what the call gives it', async () => {
    vi.useFakeTimers();
    for (const [options, millis] of [
      [undefined, 30_000],
      [{ timeoutMillis: 70 }, 70],
    ]) {
      const done = vi.fn();
      recording({ spanProcessors: [processorWith({ [method]: never })] })
        .provider[method](options)
        .then(done);
      await vi.advanceTimersByTimeAsync(millis - 1);
      expect(done).not.toHaveBeenCalled();
      await vi.advanceTimersByTimeAsync(1);
      expect(done).toHaveBeenCalled();
    }
  });
});

test('shutdown() may be called twice, counts what is left as dropped, and new tracers record nothing', async () => {
  const exporter = Object.assign(manualExporter(), { shutdown: vi.fn(async () => {}) });
  const processor = new BatchSpanProcessor(exporter);
  const { provider, tracer } = recording({
    forceFlushTimeoutMillis: 20,
    endOpenSpans: false,
    spanProcessors: [processor],
  });
  const open = tracer.startSpan('open');
  tracer.startSpan('stuck').end();
  await Promise.all([provider.shutdown(), provider.shutdown(), provider.forceFlush()]);
  expect(processor.stats()).toMatchObject({ pending: 0, droppedBy: { shutdown: 1 } });
  open.end();
  expect(processor.stats()).toMatchObject({ received: 2, droppedBy: { shutdown: 2 } });
  expect(exporter.shutdown).toHaveBeenCalledOnce();
  expect(provider.getTracer('new').startSpan('span').isRecording()).toBe(false);
});

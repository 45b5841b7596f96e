// Each claim of the two migration pages: the old code on the real SDK, then the page's replacement on tracehost.
import { EventEmitter } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isSpanContextValid, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import * as tracehost from 'tracehost';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { root as project } from '../../support/child.ts';
import { appSignalTracer, insights, insightsCore } from '../../support/former-sdks.ts';
import { activeName, fail, registered, warnings } from '../../support/tracing.ts';

const {
  bind,
  extract,
  getActiveSpan,
  getRootSpan,
  startActiveSpan,
  TraceHost,
  useSpan,
  withoutTracing,
  withSpan,
} = tracehost;

const CALLER = { traceId: '0af7651916cd43dd8448eb211c80319c', spanId: 'b7ad6b7169203331', traceFlags: 1 };
const traceparent = `00-${CALLER.traceId}-${CALLER.spanId}-01`;

const read = (page) => readFileSync(join(project, `docs/migrating-from-${page}.md`), 'utf8');

/** Checks each name in a page's "Missing" column. An owner is the part of a name before its dot. */
function expectMissing(page, oldOwners, newOwners) {
  const cells = read(page)
    .split('| Missing')[1]
    .match(/^\|[^|]*/gm)
    .join();
  const names = [...cells.matchAll(/`([\w.]+)`/g)].map(([, name]) => name);
  expect(names.length).toBeGreaterThan(10);
  for (const name of names) {
    const [member, owner = 'exports'] = name.split('.').reverse();
    expect(oldOwners[owner][member], `${name} before`).toBeDefined();
    expect(newOwners[owner][member], `${name} now`).toBeUndefined();
  }
}

describe('from Application Insights', () => {
  let old;
  let now;
  /** Runs the same code on both, and gives both results. */
  const onBoth = async (code) => ({ old: await code(old), now: await code(now) });
  const same = (result) => ({ old: result, now: result });

  beforeEach(() => {
    const former = insightsCore();
    old = { ...former, sdk: insights, host: former.core, tracer: former.api.trace.getTracer('shop') };
    const host = new TraceHost({ autoEnd: true });
    now = { ...registered(), sdk: tracehost, host, tracer: host.trace.getTracer('shop') };
  });

  test("with autoEnd, the helper and a tracer's startActiveSpan both end their spans", async () => {
    const results = await onBoth(async ({ sdk, host, tracer, tree, spans }) => {
      await sdk.startActiveSpan(host, 'checkout', { kind: sdk.OTelSpanKind.SERVER }, async (scope) => {
        scope.span.setAttribute('cart.items', 2);
        await tracer.startActiveSpan('charge card', () => nextTurn());
        expect(() => tracer.startActiveSpan('send mail', fail())).toThrow('boom');
      });
      const { kind, attributes } = spans().at(-1);
      return [tree(), kind, { ...attributes }];
    });
    expect(results).toEqual(same([['checkout', '  charge card', '  send mail!'], 1, { 'cart.items': 2 }]));
  });

  test('autoEnd also holds for a host with a provider of its own', async () => {
    const tracer = new TraceHost({ autoEnd: true, provider: now.provider }).getTracer('shop');
    const name = await tracer.startActiveSpan('request', async (span) => {
      expect(() => tracer.startActiveSpan('query', {}, fail())).toThrow('boom');
      return span.name;
    });
    expect([name, now.tree()]).toEqual(['request', ['request', '  query!']]);
  });

  test("without autoEnd, a tracer's startActiveSpan leaves its span open", () => {
    const span = new TraceHost().trace.getTracer('shop').startActiveSpan('checkout', (started) => started);
    expect(now.tree()).toEqual([]);
    span.end();
    expect(now.tree()).toEqual(['checkout']);
  });

  test('withSpan and useSpan take a host where they took the core', async () => {
    const results = await onBoth(({ sdk, host, tree }) => {
      const span = host.startSpan('given');
      const self = { name: 'self' };
      function report(...args) {
        return [host.getActiveSpan().name, this.name, ...args.map((arg) => arg.span?.name ?? arg)];
      }
      return [sdk.withSpan(host, span, report, self, 1), sdk.useSpan(host, span, report, self, 1), tree()];
    });
    expect(results).toEqual(same([['given', 'self', 1], ['given', 'self', 'given', 1], []]));
    expect(warnings()).toEqual([]);
  });

  test.each([
    ['withSpan(core, span, fn)', (span, fn) => withSpan(old.core, span, fn, 'self'), 'given'],
    ['useSpan(core, span, fn)', (span, fn) => useSpan(old.core, span, fn, 'self'), 'given'],
    ['useSpan(undefined, span, fn)', (span, fn) => useSpan(undefined, span, fn, 'self'), 'given'],
    ['withSpan(fn)', (_span, fn) => withSpan(fn, 'self'), 'outer'],
    [
      'startActiveSpan(core, name, fn)',
      (_span, fn) => startActiveSpan(old.core, 'named', fn, 'self'),
      'named',
    ],
    [
      'startActiveSpan(core, name, options, fn)',
      (_span, fn) => startActiveSpan(old.core, 'named', {}, fn, 'self'),
      'named',
    ],
    [
      'startActiveSpan(name, options, context, fn)',
      (_span, fn) => startActiveSpan('named', {}, ROOT_CONTEXT, fn.bind('self')),
      'named',
    ],
    ['startActiveSpan(fn)', (_span, fn) => startActiveSpan(fn, 'self'), 'unnamed'],
  ])('%s still runs the callback, with one warning', (_name, call, active) => {
    const span = now.host.startSpan('given');
    function callback() {
      return [activeName(), this];
    }
    const results = startActiveSpan('outer', () => [call(span, callback), call(span, callback)]);
    expect(results).toEqual(Array(2).fill([active, 'self']));
    expect(warnings()).toEqual([expect.stringContaining('was given an argument that it does not take')]);
  });

  test('concurrent work shared one active span, and now keeps its own', async () => {
    const results = await onBoth(async ({ host, tracer }) => {
      const request = (name) =>
        tracer.startActiveSpan(name, () => Promise.resolve().then(() => host.getActiveSpan().name));
      const requests = [request('a'), request('b')];
      return { caller: host.getActiveSpan()?.name, inside: await Promise.all(requests) };
    });
    expect(results).toEqual({
      old: { caller: 'b', inside: ['b', 'b'] },
      now: { caller: undefined, inside: ['a', 'b'] },
    });
  });

  test('top-level spans shared a trace, and now do so only under a span', async () => {
    const countTraces = ({ host }) =>
      new Set(['a', 'b'].map((name) => host.startSpan(name).spanContext().traceId)).size;
    expect(await onBoth(countTraces)).toEqual({ old: 1, now: 2 });
    expect(now.host.startActiveSpan('group', () => countTraces(now))).toBe(1);
  });

  test('a throw overwrote a status of OK, which now survives it', async () => {
    const results = await onBoth(({ sdk, tracer, spans }) => {
      const work = (span) => {
        span.setStatus({ code: sdk.OTelSpanStatusCode.OK });
        throw new Error('boom');
      };
      expect(() => tracer.startActiveSpan('work', work)).toThrow('boom');
      return spans()[0].status.code;
    });
    expect(results).toEqual({ old: insights.OTelSpanStatusCode.ERROR, now: insights.OTelSpanStatusCode.OK });
  });

  test('a root had an empty traceState, and now has none', async () => {
    const states = await onBoth(
      ({ host }) => host.startSpan('root', { root: true }).spanContext().traceState,
    );
    expect(states.old.keys).toEqual([]);
    expect(states.now).toBeUndefined();
  });

  test('recording: false records nothing, and its children now move up', async () => {
    const results = await onBoth(({ tracer }) =>
      tracer.startActiveSpan('request', (request) =>
        tracer.startActiveSpan('silent', { recording: false }, (silent) => {
          expect(silent.isRecording()).toBe(false);
          const { spanId } = tracer.startSpan('child').parentSpanContext;
          return [request, silent].find((span) => span.spanContext().spanId === spanId).name;
        }),
      ),
    );
    expect(results).toEqual({ old: 'silent', now: 'request' });

    startActiveSpan('outer', () => {
      now.tracer.startSpan('silent', { recording: false }).child('first').close();
      startActiveSpan('silent', { recording: false }, () => startActiveSpan('second', () => {}));
    });
    expect(now.tree().slice(0, 3)).toEqual(['outer', '  first', '  second']);
  });

  test("a tracer's callback got the scope too, which now only the host gives", async () => {
    const results = await onBoth(({ tracer }) =>
      tracer.startActiveSpan('work', (span, scope) => [span.name, scope?.span.name]),
    );
    expect(results).toEqual({ old: ['work', 'work'], now: ['work', undefined] });
    expect(now.host.startActiveSpan('work', (scope) => scope.span.name)).toBe('work');
  });

  test('with nothing active, getActiveSpan() made a span, as currentSpan() does now', () => {
    expect(old.host.getActiveSpan().isRecording()).toBe(false);
    expect(now.host.getActiveSpan()).toBeUndefined();
    expect(now.tracer.currentSpan().isRecording()).toBe(false);
  });

  test('with no provider, startSpan() gave null, and now gives a span that records nothing', () => {
    trace.disable();
    expect(new insights.AppInsightsCore().startSpan('work')).toBeNull();
    expect(new TraceHost().startSpan('work').isRecording()).toBe(false);
  });

  test('a Context takes the place of a trace context, as an argument and for setTraceCtx', () => {
    const traceCtx = insights.createDistributedTraceContext(CALLER);
    const spans = [old.host.startSpan('work', {}, traceCtx)];
    old.host.setTraceCtx(traceCtx);
    spans.push(
      old.host.startSpan('work'),
      now.host.startSpan('work', {}, extract({ traceparent })),
      now.host.startSpan('work', { parent: extract({ traceparent }) }),
    );
    expect(spans.map((span) => [span.spanContext().traceId, span.parentSpanContext.spanId])).toEqual(
      Array(4).fill([CALLER.traceId, CALLER.spanId]),
    );
  });

  test('an ended span stays active until its scope is left', async () => {
    const results = await onBoth(({ sdk, host, tracer }) =>
      tracer.startActiveSpan('outer', () => {
        const span = host.startSpan('ended');
        span.end();
        return [sdk.withSpan(host, span, () => host.getActiveSpan().name), host.getActiveSpan().name];
      }),
    );
    expect(results).toEqual(same(['ended', 'outer']));
  });

  test.each([
    ['OTelSpanKind', ['INTERNAL', 'SERVER', 'CLIENT', 'PRODUCER', 'CONSUMER']],
    ['OTelSpanStatusCode', ['UNSET', 'OK', 'ERROR']],
  ])('%s has the same values', async (name, keys) => {
    expect(await onBoth(({ sdk }) => keys.map((key) => sdk[name][key]))).toEqual(same([...keys.keys()]));
  });

  test('OTelSpanStatusCode is another name for SpanStatusCode', () => {
    expect(tracehost.OTelSpanStatusCode).toBe(tracehost.SpanStatusCode);
  });

  test('the names that the page calls missing were there, and are not now', () => {
    const scopeOf = ({ host, tracer, sdk }) =>
      tracer.startActiveSpan('outer', () => sdk.startActiveSpan(host, 'inner', (scope) => scope));
    expectMissing(
      'application-insights',
      { exports: insights, core: old.host, trace: old.api.trace, scope: scopeOf(old) },
      { exports: tracehost, core: now.host, trace: now.host.trace, scope: scopeOf(now) },
    );
  });

  test("the host's methods, previousSpan and spanContext() replace those of trace, prvSpan and getTraceCtx", () => {
    for (const [{ tracer }, methods, previous, activeIds] of [
      [old, old.api.trace, 'prvSpan', () => old.host.getTraceCtx()],
      [now, now.host, 'previousSpan', () => getActiveSpan()?.spanContext()],
    ]) {
      tracer.startActiveSpan('outer', (outer) => {
        const inner = tracer.startSpan('inner');
        const scope = methods.setActiveSpan(inner);
        expect(methods.getActiveSpan()).toBe(inner);
        expect(scope[previous]).toBe(outer);
        expect(activeIds().spanId).toBe(inner.spanContext().spanId);
        scope.restore();
        expect(methods.getActiveSpan()).toBe(outer);
      });
    }
  });

  test('withoutTracing replaces suppressTracing and unsuppressTracing', () => {
    const recorded = ({ host }, name) => (host.startSpan(name).isRecording() ? [name] : []);
    old.host.config.traceCfg ??= {};
    insights.suppressTracing(old.host);
    const during = recorded(old, 'during');
    insights.unsuppressTracing(old.host);
    expect([...during, ...recorded(old, 'after')]).toEqual(['after']);
    expect([...withoutTracing(() => recorded(now, 'during')), ...recorded(now, 'after')]).toEqual(['after']);
  });

  test("the OpenTelemetry API's wrapSpanContext and isSpanContextValid replace those of the core", () => {
    for (const [{ sdk, host }, wrapped, isValid] of [
      [old, insights.wrapSpanContext(old.api, CALLER), insights.isSpanContextValid],
      [old, insights.createNonRecordingSpan(old.api, 'caller', CALLER), insights.isSpanContextValid],
      [now, trace.wrapSpanContext(CALLER), isSpanContextValid],
    ]) {
      expect(wrapped.isRecording()).toBe(false);
      const child = sdk.withSpan(host, wrapped, () => host.startSpan('child'));
      expect(child.parentSpanContext.spanId).toBe(CALLER.spanId);
      expect([CALLER, { ...CALLER, traceId: '0'.repeat(32) }].filter(isValid)).toEqual([CALLER]);
    }
  });
});

describe('from AppSignal', () => {
  let old;
  let now;
  /** The functions of the page's section on errors. */
  let page;

  beforeAll(async () => {
    const file = join(project, '.tmp/appsignal-errors.ts');
    mkdirSync(join(project, '.tmp'), { recursive: true });
    writeFileSync(file, read('appsignal').match(/## Errors.*?```ts\n(.*?)```/s)[1]);
    page = await import(file);
  });

  beforeEach(() => {
    const former = appSignalTracer();
    old = {
      ...former,
      create: (name) => former.tracer.createSpan().setName(name),
      childOf: (parent, name) => parent.child().setName(name),
      currentName: () => former.tracer.currentSpan().ref?.()?.name,
    };
    const tracer = new TraceHost().getTracer('shop');
    now = {
      ...registered(),
      tracer,
      create: (name) => tracer.createSpan(name),
      childOf: (parent, name) => parent.child(name),
      currentName: () => getActiveSpan()?.name,
    };
  });

  /** Calls `fn` under a span `step` whose parent is `root`, closes both, and gives the tree. */
  function underStep({ tracer, create, childOf, tree }, fn) {
    tracer.withSpan(create('root'), (root) => {
      const step = childOf(root, 'step');
      fn(step);
      step.close();
      root.close();
    });
    return tree();
  }

  test('withSpan, currentSpan, child and close give the same tree, across an await', async () => {
    for (const { tracer, create, childOf, tree } of [old, now]) {
      const checkout = await tracer.withSpan(create('checkout'), async (span) => {
        await nextTurn();
        childOf(tracer.currentSpan(), 'charge card').close();
        return span;
      });
      expect(tree()).toEqual(['charge card']);
      checkout.close();
      expect(tree()).toEqual(['checkout', '  charge card']);
    }
  });

  test('a closed span stays current inside withSpan', () => {
    for (const { tracer, create, currentName } of [old, now]) {
      tracer.withSpan(create('closed'), (span) => {
        span.close();
        expect(currentName()).toBe('closed');
      });
    }
  });

  test('createSpan and child take a name before their options, and "unnamed" without one', () => {
    const options = { attributes: { a: 1 } };
    now.tracer.createSpan('root', options).close().child('child', options).close();
    now.tracer.createSpan().close().child().close();
    expect(now.tree()).toEqual(['root', '  child', 'unnamed', '  unnamed']);
    expect(now.spans().slice(0, 2)).toMatchObject([options, options]);
  });

  test('the first span became the current root, which now takes withSpan', () => {
    for (const { create } of [old, now]) {
      const root = create('root');
      create('query').close();
      root.close();
    }
    expect(old.tree()).toEqual(['root', '  query']);
    expect(now.tree()).toEqual(['query', 'root']);

    const root = now.create('second root');
    now.tracer.withSpan(root, () => now.create('query').close());
    root.close();
    expect(now.tree().slice(2)).toEqual(['second root', '  query']);
  });

  test("under a child, createSpan made a child of the root, which now takes the root's child()", () => {
    const inStep = (side, fn) => underStep(side, (step) => side.tracer.withSpan(step, fn));
    expect(inStep(old, () => old.create('created').close())).toEqual(['root', '  created', '  step']);
    expect(
      inStep(now, () => {
        getRootSpan()?.child('as before').close();
        now.create('created').close();
      }),
    ).toEqual(['root', '  as before', '  step', '    created']);
  });

  test.each([
    ["AppSignal's withSpan marks the root", () => [old, (...args) => old.tracer.withSpan(...args)], 'root!'],
    ["tracehost's withSpan marks nothing", () => [now, (...args) => now.tracer.withSpan(...args)], 'root'],
    ['withSpanAsBefore marks the root', () => [now, page.withSpanAsBefore], 'root!'],
  ])('on a throw, %s', (_name, choose, root) => {
    const [side, withSpan] = choose();
    const tree = underStep(side, (step) => expect(() => withSpan(step, fail())).toThrow('boom'));
    expect(tree).toEqual([root, '  step']);
  });

  test('a rejection marks nothing in either withSpan, and marks the span of startActiveSpan', async () => {
    const reject = async () => fail()();
    for (const [{ create, tree }, withSpan] of [
      [old, (...args) => old.tracer.withSpan(...args)],
      [now, page.withSpanAsBefore],
    ]) {
      const root = create('root');
      await expect(withSpan(root, reject)).rejects.toThrow('boom');
      root.close();
      expect(tree()).toEqual(['root']);
    }
    await expect(startActiveSpan('rejects', reject)).rejects.toThrow('boom');
    expect(() => startActiveSpan('throws', fail())).toThrow('boom');
    expect(now.tree()).toEqual(['rejects!', 'root', 'throws!']);
  });

  test("listeners from two requests keep their spans when each is bound, and not with the emitter's binding", () => {
    function namesSeen({ tracer, create, currentName }, prepare, wrap = (listener) => listener) {
      const emitter = new EventEmitter();
      const seen = [];
      const listen = () => seen.push(currentName());
      for (const name of ['first', 'second']) {
        tracer.withSpan(create(name), () => {
          if (name === 'first') prepare(emitter);
          emitter.on('event', wrap(listen));
        });
      }
      tracer.withSpan(create('emitting'), () => emitter.emit('event'));
      return seen;
    }
    expect(namesSeen(old, (emitter) => old.tracer.wrapEmitter(emitter))).toEqual(['first', 'second']);
    expect(namesSeen(now, bind)).toEqual(['first', 'first']);
    expect(namesSeen(now, () => {}, bind)).toEqual(['first', 'second']);
  });

  test('bind keeps the current span as wrap did, and also keeps the lack of one', () => {
    function namesSeen({ tracer, create, currentName }, wrap) {
      const outside = wrap(currentName);
      const inside = tracer.withSpan(create('wrapping'), () => wrap(currentName));
      return tracer.withSpan(create('calling'), () => [inside(), outside(), currentName()]);
    }
    expect(namesSeen(old, (fn) => old.tracer.wrap(fn))).toEqual(['wrapping', 'calling', 'calling']);
    expect(namesSeen(now, bind)).toEqual(['wrapping', undefined, 'calling']);
  });

  test('the names that the page calls missing were there, and are not now', () => {
    const ownersOf = ({ tracer, create }) => ({ tracer, span: create('root') });
    expectMissing('appsignal', ownersOf(old), ownersOf(now));
  });

  test('getRootSpan and setError reach the root from under a child, as rootSpan and setError did', () => {
    expect(getRootSpan()).toBeUndefined();
    for (const [side, rootName, setError] of [
      [old, () => old.tracer.rootSpan().ref().name, (error) => old.tracer.setError(error)],
      [now, () => getRootSpan().name, page.setError],
    ]) {
      const tree = underStep(side, (step) =>
        side.tracer.withSpan(step, () => {
          expect(rootName()).toBe('root');
          setError(new Error('boom'));
        }),
      );
      expect(tree).toEqual(['root!', '  step']);
      expect(side.spans().at(-1).status).toEqual({ code: 2, message: 'boom' });
    }
  });

  test('a new root with setError replaces sendError', () => {
    const error = new Error('boom');
    const before = underStep(old, () => old.tracer.sendError(error, (span) => span.setName('error')));
    const after = underStep(now, () => {
      const span = now.tracer.createSpan('error', { root: true });
      page.setError(error, span);
      span.close();
    });
    expect([before, after]).toEqual(Array(2).fill(['error!', 'root', '  step']));
  });

  test('updateName and setAttribute carry what the setters and the namespace did, with SQL as given', () => {
    const sql = "SELECT * FROM users WHERE name = 'Ada'";
    const attributes = {
      namespace: 'jobs',
      plan: 'free',
      'appsignal:category': 'query.sql',
      'appsignal:body': sql,
      params: { id: '7' },
    };
    const before = old.tracer.createSpan({ namespace: 'jobs' }).setName('renamed').set('plan', 'free');
    before.setCategory('query.sql').setSQL(sql).setSampleData('params', { id: '7' }).close();
    const after = now.create('first name').updateName('renamed');
    for (const [key, value] of Object.entries(attributes)) after.setAttribute(key, value);
    after.close();
    for (const { spans } of [old, now]) expect(spans()).toMatchObject([{ name: 'renamed', attributes }]);
  });

  test("child() and the parent option replace createSpan's second argument, and spanContext() has the ids", () => {
    const before = old.tracer.createSpan({}, CALLER).setName('remote').close();
    old.tracer.createSpan({}, before).setName('local').close();
    const after = now.tracer.createSpan('remote', { parent: extract({ traceparent }) }).close();
    after.child('local').close();
    expect([old.tree(), now.tree()]).toEqual(Array(2).fill(['remote', '  local']));
    expect([before.traceId, after.spanContext().traceId]).toEqual([CALLER.traceId, CALLER.traceId]);
    expect([before.ref().parentSpanId, after.parentSpanContext.spanId]).toEqual([
      CALLER.spanId,
      CALLER.spanId,
    ]);
    expect(old.spans()[1].parentSpanId).toBe(before.spanId);
    expect(now.spans()[1].parentSpanContext.spanId).toBe(after.spanContext().spanId);
  });
});

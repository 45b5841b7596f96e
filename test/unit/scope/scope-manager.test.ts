import { EventEmitter } from 'node:events';
import { Agent, createServer, get } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { context, createContextKey, propagation, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { bind, getActiveSpan, ScopeManager, startActiveSpan, TraceHost, useSpan, withSpan } from 'tracehost';
import { describe, expect, test, vi } from 'vitest';
import { evaluate } from '../../support/child.ts';
import { listen } from '../../support/collector.ts';
import { activeName, recording, registered, warnings } from '../../support/tracing.ts';

const KEY = createContextKey('test');
const contextWith = (value) => ROOT_CONTEXT.setValue(KEY, value);

describe('the ContextManager interface', () => {
  const manager = new ScopeManager();

  test('with() makes the very context active, and passes this, arguments and the result', () => {
    const given = contextWith(1);
    const result = manager.with(
      given,
      function (a, b) {
        return [manager.active(), this, a, b];
      },
      'self',
      1,
      2,
    );
    expect(result[0]).toBe(given);
    expect(result.slice(1)).toEqual(['self', 1, 2]);
    expect(manager.active()).toBe(ROOT_CONTEXT);
  });

  test('attach() lasts until dispose(), even one that comes after an await', async () => {
    await manager.with(contextWith('outer'), async () => {
      const token = manager.attach(contextWith('inner'));
      await sleep(1);
      expect(manager.active().getValue(KEY)).toBe('inner');
      token.dispose();
      token.dispose();
      expect(manager.active().getValue(KEY)).toBe('outer');
    });
  });

  test('disabling one manager leaves the shared stack to the others', () => {
    const other = new ScopeManager().disable();
    manager.with(contextWith(1), () => {
      expect(other.active()).toBe(ROOT_CONTEXT);
      expect(manager.active().getValue(KEY)).toBe(1);
      expect(other.enable().active().getValue(KEY)).toBe(1);
    });
  });

  test("a span's context keeps the other values, and is immutable", () => {
    registered();
    const outer = propagation.setBaggage(
      contextWith('kept'),
      propagation.createBaggage({ a: { value: '1' } }),
    );
    context.with(outer, () =>
      startActiveSpan('span', ({ span }) => {
        const active = context.active();
        expect(active.setValue(KEY, 'new').getValue(KEY)).toBe('new');
        expect(active.deleteValue(KEY).getValue(KEY)).toBeUndefined();
        expect(trace.getSpan(trace.deleteSpan(active))).toBeUndefined();
        expect([active.getValue(KEY), trace.getSpan(active)]).toEqual(['kept', span]);
        expect(propagation.getActiveBaggage().getEntry('a').value).toBe('1');
      }),
    );
  });
});

describe('the one stack', () => {
  test('works without register(), and agrees with the API after it', () => {
    const { provider, tree } = recording();
    const host = new TraceHost({ provider });
    host.startActiveSpan('outer', ({ span }) => {
      host.startActiveSpan('inner', () => {});
      expect(trace.getActiveSpan()).toBeUndefined();
      provider.register();
      expect(trace.getActiveSpan()).toBe(span);
      expect(getActiveSpan()).toBe(span);
    });
    expect(tree()).toEqual(['outer', '  inner']);
  });

  test('is shared by two copies of the package, as in the bundles of Next.js', async () => {
    const seen = await evaluate(`
      import * as one from 'tracehost';
      import * as other from '../../dist/edge/index.js';
      const exporter = new one.InMemorySpanExporter();
      const provider = new other.BasicTracerProvider({ spanProcessors: [new one.SimpleSpanProcessor(exporter)] });
      const host = new one.TraceHost({ provider });
      host.startActiveSpan('a', () => new other.TraceHost({ provider }).startActiveSpan('b', () => host.startSpan('c').end()));
      const [c, b, a] = exporter.getFinishedSpans();
      const parentOf = (span) => [a, b, c].find((other) => other.spanContext() === span.parentSpanContext)?.name;
      console.log(JSON.stringify({
        copies: new Set([one.TraceHost, other.TraceHost]).size, parents: { b: parentOf(b), c: parentOf(c) },
      }));`);
    expect(seen).toEqual({ copies: 2, parents: { b: 'a', c: 'b' } });
  });

  test('gives way to another registered context manager, restore() included', async () => {
    const other = new AsyncLocalStorageContextManager();
    const { tracer, tree } = registered({}, { contextManager: other });
    await startActiveSpan('outer', async () => {
      expect(trace.getSpan(other.active()).name).toBe('outer');
      expect(new ScopeManager().active()).toBe(ROOT_CONTEXT);
      await startActiveSpan('inner', async (scope) => {
        await sleep(1);
        tracer.startActiveSpan('a', (span) => bind(() => span.child('b').end())() ?? span.end());
        scope.restore();
        expect(trace.getActiveSpan().name).toBe('outer');
      });
    });
    expect(tree()).toEqual(['outer', '  inner', '    a', '      b']);
  });

  test('setActiveSpan() says so when the other manager cannot attach', () => {
    const other = Object.assign(new AsyncLocalStorageContextManager(), { attach: undefined });
    const { tracer } = registered({}, { contextManager: other });
    new TraceHost().setActiveSpan(tracer.startSpan('span')).restore();
    expect(warnings()).toEqual([expect.stringContaining('has no attach()')]);
  });
});

describe('flows', () => {
  test('two concurrent spans each keep their own child', async () => {
    const { tree, named } = registered();
    const work = (name, millis) =>
      startActiveSpan(name, async () => {
        await sleep(millis);
        startActiveSpan(`${name} child`, () => {});
      });
    await Promise.all([work('A', 5), work('B', 20)]);
    expect(tree()).toEqual(['A', '  A child', 'B', '  B child']);
    expect(named('A').spanContext().traceId).not.toBe(named('B').spanContext().traceId);
  });

  test('the caller has its own span back at once, and work started inside keeps an ended one', async () => {
    registered();
    let later;
    const pending = startActiveSpan('span', async () => {
      later = sleep(10).then(activeName);
      await sleep(1);
    });
    expect(activeName()).toBeUndefined();
    await pending;
    expect(await later).toBe('span');
  });

  test('the second request on a keep-alive socket starts clean', async () => {
    const { tracer } = registered();
    const port = await listen(
      createServer((request, response) => {
        const before = `${activeName()} ${request.socket.remotePort}`;
        startActiveSpan('request', () => {
          new TraceHost().setActiveSpan(tracer.startSpan('never restored'));
          response.end(before);
        });
      }),
    );
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    const ask = () => new Promise((resolve) => get({ host: '127.0.0.1', port, agent }, resolve)).then(text);
    const first = await ask();
    expect(first).toMatch(/^undefined \d+$/);
    expect(await ask()).toBe(first);
    agent.destroy();
  });

  test.each([
    ['a timer that re-arms itself inside a new span', `startActiveSpan('tick', () => setImmediate(tick))`],
    [
      'scopes that overlap and are restored',
      `const next = host.setActiveSpan(host.startSpan('tick')); last?.restore(); last = next; setImmediate(tick)`,
    ],
  ])('memory stays flat for %s, 200,000 times', async (_name, step) => {
    const growth = await evaluate(
      `import { BasicTracerProvider, startActiveSpan, TraceHost } from 'tracehost';
      new BasicTracerProvider().register();
      const host = new TraceHost();
      const heap = () => (gc(), process.memoryUsage().heapUsed);
      let count = 0, before, last;
      (function tick() {
        if (++count === 20_000) before = heap();
        if (count === 200_000) return console.log(heap() - before);
        ${step};
      })();`,
      { flags: ['--expose-gc'] },
    );
    expect(growth).toBeLessThan(1_000_000);
  });
});

describe('restore()', () => {
  test('retires the scope for work already under it, whoever calls it', async () => {
    const { tracer } = registered();
    await startActiveSpan('outer', async () => {
      const timer = sleep(1);
      const [scope, later] = useSpan(tracer.startSpan('inner'), (inner) => [inner, timer.then(activeName)]);
      scope.restore();
      expect(await later).toBe('outer');
    });
  });

  test('works when destructured, and a second call does nothing', () => {
    const { tracer } = registered();
    useSpan(tracer.startSpan('a'), ({ restore }) => {
      restore();
      withSpan(tracer.startSpan('b'), () => {
        restore();
        expect(activeName()).toBe('b');
      });
      expect(activeName()).toBeUndefined();
    });
    expect.assertions(2);
  });

  test('of an outer scope leaves an inner one active, which then falls through both', () => {
    const { tracer } = registered();
    const seen = startActiveSpan('base', () =>
      useSpan(tracer.startSpan('outer'), (outer) =>
        useSpan(tracer.startSpan('inner'), (inner) => [
          outer.restore() ?? activeName(),
          inner.restore() ?? activeName(),
        ]),
      ),
    );
    expect(seen).toEqual(['inner', 'base']);
  });

  test('never touches the flow that calls it', () => {
    const { tracer } = registered();
    const elsewhere = useSpan(tracer.startSpan('elsewhere'), (scope) => scope);
    expect(startActiveSpan('here', () => elsewhere.restore() ?? activeName())).toBe('here');
  });

  test('undoes a setActiveSpan() that an async function made visible to its caller', async () => {
    const { tracer } = registered();
    await startActiveSpan('caller', async () => {
      const pending = (async () => {
        const scope = new TraceHost().setActiveSpan(tracer.startSpan('set'));
        await sleep(1);
        scope[Symbol.dispose]();
      })();
      expect(activeName()).toBe('set');
      await pending;
      expect(activeName()).toBe('caller');
    });
  });
});

describe('bind()', () => {
  test('a job queued under B and run under A has B, with its this, name and length', () => {
    registered();
    const job = startActiveSpan('B', () =>
      bind(function job(a, b) {
        return [activeName(), this, a, b];
      }),
    );
    expect(startActiveSpan('A', () => job.call('self', 1, 2))).toEqual(['B', 'self', 1, 2]);
    expect([job.name, job.length]).toEqual(['job', 2]);
  });

  test("a bound listener for a request's end has the span that bound it", async () => {
    registered();
    const port = await listen(
      createServer((request, response) =>
        startActiveSpan(
          'handler',
          () =>
            void request.resume().on(
              'end',
              bind(() => response.end(activeName())),
            ),
        ),
      ),
    );
    expect(await (await fetch(`http://127.0.0.1:${port}`, { method: 'POST', body: 'x' })).text()).toBe(
      'handler',
    );
  });

  test('a function bound outside any span runs outside any', () => {
    registered();
    expect(startActiveSpan('A', bind(activeName))).toBeUndefined();
  });

  const adders = ['on', 'addListener', 'prependListener', 'once', 'prependOnceListener'];

  test.each(adders)('an emitter is patched in place for %s, and the first binding wins', (method) => {
    registered();
    const emitter = new EventEmitter();
    expect(startActiveSpan('first', () => context.bind(context.active(), emitter))).toBe(emitter);
    startActiveSpan('second', () => bind(emitter));
    const seen = [];
    emitter[method]('event', function (value) {
      expect(this).toBe(emitter);
      seen.push([activeName(), value]);
    });
    emitter.emit('event', 1);
    emitter.emit('event', 2);
    expect(seen).toEqual(
      [
        ['first', 1],
        ['first', 2],
      ].slice(0, /once/i.test(method) ? 1 : 2),
    );
    expect(emitter.listenerCount('event')).toBe(/once/i.test(method) ? 0 : 1);
  });

  test.each(adders)('a listener added with %s is listed and removed as the original', (method) => {
    const emitter = bind(new EventEmitter());
    const listener = vi.fn();
    emitter[method]('event', listener)[method]('event', listener);
    expect(emitter.listeners('event')).toEqual([listener, listener]);
    emitter.off('event', listener).removeListener('event', listener).emit('event');
    expect(listener).not.toHaveBeenCalled();
  });

  test('anything else comes back as it is', () => {
    for (const value of [undefined, null, 1, {}, Object.freeze(new EventEmitter())])
      expect(bind(value)).toBe(value);
  });
});

test("binding an emitter leaves a subclass's own once() in charge", () => {
  class Connection extends EventEmitter {
    once(event, listener) {
      return event === 'ready' ? listener() : super.once(event, listener);
    }
  }
  const listener = vi.fn();
  const connection = bind(new Connection());
  connection.once('ready', listener);
  connection.once('close', listener).off('close', listener).emit('close');
  expect(listener).toHaveBeenCalledOnce();
});

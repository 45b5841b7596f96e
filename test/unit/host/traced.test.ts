import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { context } from '@opentelemetry/api';
import { extract, inject, SpanKind, startActiveSpan, traced } from 'tracehost';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { evaluate } from '../../support/child.ts';
import { activeName, registered } from '../../support/tracing.ts';

test('the wrapper keeps this, arguments, name and length, and every form names its span', () => {
  const { spans } = registered();
  function add(a, b) {
    return [this, a + b];
  }
  const options = { kind: SpanKind.CLIENT };
  for (const wrapper of [
    traced(add),
    traced('named', add),
    traced(options, add),
    traced('both', options, add),
  ]) {
    expect([
      wrapper.name,
      wrapper.length,
      wrapper.call(undefined, 1, 2),
      wrapper.call('self', 1, 2)[0],
    ]).toEqual(['add', 2, [undefined, 3], 'self']);
  }
  traced(() => {})();
  const kinds = Object.fromEntries(spans().map(({ name, kind }, index) => [`${index >> 1} ${name}`, kind]));
  expect(kinds).toEqual({ '0 add': 0, '1 named': 0, '2 add': 2, '3 both': 2, '4 anonymous': 0 });
});

describe.each([
  [
    'a generator',
    function* rows(seen, shouldFail) {
      try {
        seen.push(activeName(), yield 1, activeName());
        if (shouldFail) throw new Error('boom');
        yield 2;
        return 'done';
      } finally {
        seen.push(`finally in ${activeName()}`);
      }
    },
  ],
  [
    'an async generator',
    async function* rows(seen, shouldFail) {
      try {
        await sleep(1);
        seen.push(activeName(), yield 1, activeName());
        if (shouldFail) throw new Error('boom');
        yield 2;
        return 'done';
      } finally {
        await sleep(1);
        seen.push(`finally in ${activeName()}`);
      }
    },
  ],
])('%s', (_kind, rows) => {
  test('made in one span and consumed in another, is active in each step and ends once', async () => {
    const { tree } = registered();
    const seen = [];
    const generator = startActiveSpan('maker', () => traced(rows)(seen));
    expect(tree()).toEqual(['maker']);
    await startActiveSpan('consumer', async () => {
      const steps = [
        await generator.next(),
        await generator.next('sent'),
        await generator.next(),
        await generator.next(),
      ];
      expect(steps.map(({ value }) => value)).toEqual([1, 2, 'done', undefined]);
      expect(activeName()).toBe('consumer');
    });
    expect(seen).toEqual(['rows', 'sent', 'rows', 'finally in rows']);
    expect(tree()).toEqual(['consumer', 'maker', '  rows']);
  });

  test('made outside any span and left with break, ends under its consumer', async () => {
    const { tree } = registered();
    const seen = [];
    const generator = traced('outer', traced(rows))(seen);
    await startActiveSpan('consumer', async () => {
      for await (const _row of generator) break;
    });
    expect(seen).toEqual(['finally in rows']);
    expect(tree()).toEqual(['consumer', '  outer', '    rows']);
  });

  test('fails its span when it throws, or is thrown into', async () => {
    const { tree } = registered();
    for (const [method, shouldFail] of [
      ['next', true],
      ['throw', false],
    ]) {
      const generator = traced(rows)([], shouldFail);
      await generator.next();
      await expect(async () => generator[method](new Error('boom'))).rejects.toThrow('boom');
    }
    expect(tree()).toEqual(['rows!', 'rows!']);
  });

  test('abandoned before its first step, makes no span', async () => {
    const { tree } = registered();
    const generator = traced(rows)([]);
    expect([await generator.return(1), await generator.next()]).toEqual([
      { value: 1, done: true },
      { done: true },
    ]);
    expect(tree()).toEqual([]);
  });
});

test.each([false, true])(
  'decorators and `using` work with experimentalDecorators: %s',
  async (experimentalDecorators) => {
    const source = `
    import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor, getActiveSpan, traced } from 'tracehost';
    const exporter = new InMemorySpanExporter();
    new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
    class Shop {
      tax = 1;
      @traced() total(price) { using span = getActiveSpan().child('used'); return price + this.tax; }
      @traced('named', { kind: 2 }) async pay() { return 'paid'; }
      @traced({ kind: 1 }) static open() { return this.name; }
      @traced *bare() { yield 1; }
    }
    const shop = new Shop();
    const results = [shop.total(2), await shop.pay(), Shop.open(), [...shop.bare()], shop.total.length];
    console.log(JSON.stringify([results, exporter.getFinishedSpans().map(({ name, kind }) => name + kind)]));`;
    const { outputText } = ts.transpileModule(source, {
      compilerOptions: { target: 'es2022', module: 'esnext', experimentalDecorators },
    });
    expect(await evaluate(outputText)).toEqual([
      [3, 'paid', 'Shop', [1], 1],
      ['used0', 'total0', 'named2', 'open1', 'bare0'],
    ]);
  },
);

test("the wrapper has the function's properties, its promisified form and its use with new", async () => {
  const { tree } = registered();
  class Cart {
    static size = 3;
    items = [];
  }
  const TracedCart = traced(Cart);
  expect(TracedCart.size).toBe(3);
  expect(new TracedCart()).toBeInstanceOf(Cart);
  const lookUp = Object.assign(function lookUp() {}, { [promisify.custom]: async () => activeName() });
  expect([await promisify(traced(lookUp))(), tree()]).toEqual(['lookUp', ['Cart', 'lookUp']]);
});

test('a generator keeps the baggage under which it was made', () => {
  registered();
  const rows = traced(function* () {
    yield inject().baggage;
  });
  expect([...context.with(extract({ baggage: 'a=1' }), rows)]).toEqual(['a=1']);
});

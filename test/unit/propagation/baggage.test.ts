import { baggageEntryMetadataFromString, propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';
import { W3CBaggagePropagator } from 'tracehost';
import { expect, test } from 'vitest';
import { baggageOf, injected, relayed } from '../../support/headers.ts';

const propagator = new W3CBaggagePropagator();
const extracted = (baggage) => propagator.extract(ROOT_CONTEXT, { baggage });
const holding = (entries) => propagation.setBaggage(ROOT_CONTEXT, propagation.createBaggage(entries));

test.each([
  ['a=1,b=%3G,c=2', { a: '1', c: '2' }, 'a=1,c=2'],
  [' a = 1 ,\tb=x=y , ,c=', { a: '1', b: 'x=y', c: '' }, 'a=1,b=x=y,c='],
  [['a=1', 'a=2,b=1+1'], { a: '2', b: '1+1' }, 'a=1,a=2,b=1+1'],
  ['a=%C3%A9%20%25,b=%FF', { a: 'é %', b: '\ufffd' }, 'a=%C3%A9%20%25,b=%FF'],
  ['a=1 ; p ; q = 2;bad prop', { a: '1' }, 'a=1;p;q=2'],
  ['a b=1,=2,c,d="x",e=é,__proto__=1', JSON.parse('{"__proto__":"1"}'), '__proto__=1'],
  ['nonsense', {}, undefined],
])('%j is read as %j, and goes out as %j', (header, entries, baggage) => {
  expect(baggageOf(extracted(header))).toEqual(entries);
  expect(relayed(propagator, { baggage: header })).toEqual({ baggage });
});

test.each([20_000, 5_000_000])('of %i bytes, whole members up to 8,192 bytes survive', (size) => {
  const members = Array.from({ length: size / 100 }, (_, index) => `k${index}=`.padEnd(99, 'v'));
  const fromEntries = holding(
    Object.fromEntries(members.map((member) => member.split('=')).map(([key, value]) => [key, { value }])),
  );
  for (const { baggage } of [
    relayed(propagator, { baggage: members.join() }),
    injected(propagator, fromEntries),
  ])
    expect(baggage).toBe(members.slice(0, 81).join());
});

test('180 members go through, and one that is too long costs only itself', () => {
  const members = Array.from({ length: 200 }, (_, index) => `k${index}=1`);
  expect(relayed(propagator, { baggage: members.join() }).baggage).toBe(members.slice(0, 180).join());
  expect(relayed(propagator, { baggage: `a=${'v'.repeat(9000)},b=1` }).baggage).toBe('b=1');
});

test('extracted baggage can be read and changed, and keeps its properties', () => {
  const baggage = propagation.getBaggage(extracted('a=1;p=2,b=2,c=3'));
  const headerOf = (changed) => injected(propagator, propagation.setBaggage(ROOT_CONTEXT, changed)).baggage;
  expect(String(baggage.getEntry('a').metadata)).toBe('p=2');
  const changed = [
    baggage.setEntry('b', { value: 'x y' }),
    baggage.removeEntry('a'),
    baggage.removeEntries('b', 'c'),
    baggage.clear(),
    baggage,
  ];
  expect(changed.map(headerOf)).toEqual([
    'a=1;p=2,b=x%20y,c=3',
    'b=2,c=3',
    'a=1;p=2',
    undefined,
    'a=1;p=2,b=2,c=3',
  ]);
});

test("users' text stays text, and nothing goes out while suppressed", () => {
  const context = holding({
    'k\r\n(': { value: 'a,b;c\r\n\ud800', metadata: baggageEntryMetadataFromString('x\r\nevil: 1,admin=1') },
  });
  expect([injected(propagator, context), injected(propagator, suppressTracing(context))]).toEqual([
    { baggage: 'k%0D%0A%28=a%2Cb%3Bc%0D%0A%EF%BF%BD' },
    {},
  ]);
});

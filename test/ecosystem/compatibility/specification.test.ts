// The newer parts of the specification, with the official 3.x packages as the oracle.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, inject, test } from 'vitest';
import { folderOf, nodeBinary } from '../../fixtures/prepare.mjs';
import { runCommand, scratch } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';

async function onNewLine(...args) {
  const { code, stdout, stderr } = await runCommand(nodeBinary(24), args, { cwd: inject('staged').otel3 });
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

test('ProbabilitySampler decides, and writes the trace state, as the official composite sampler does', async () => {
  const hex = (digits) =>
    fc.string({ unit: fc.constantFrom(...'0123456789abcdef'), minLength: digits, maxLength: digits });
  const member = fc.oneof(
    hex(14).map((value) => `rv:${value}`),
    hex(2).map((value) => `th:${value}`),
    fc.constantFrom('x:1', 'rv:short', 'yy:abc'),
  );
  const entry = fc.array(member, { minLength: 1, maxLength: 3 }).map((members) => `ot=${members.join(';')}`);
  const state = fc.option(
    fc.tuple(fc.subarray(['a=1']), fc.array(entry, { maxLength: 1 })).map((parts) => parts.flat().join()),
    { freq: 3 },
  );
  const ratio = fc.oneof(
    fc.nat(1000).map((share) => share / 1000),
    fc.double({ min: 0, max: 1, noNaN: true }),
  );
  const cases = fc.sample(fc.record({ ratio, traceId: hex(31).map((id) => `1${id}`), state }), 3000);
  const file = join(scratch(), 'cases.json');
  writeFileSync(file, JSON.stringify(cases));
  const answers = await onNewLine('probability.mjs', file);
  for (const [index, [ours, official]] of answers.entries()) {
    // When a drop leaves the entry empty, the official one keeps it as it came. The specification says to erase it.
    const isEmptied = official.decision === 0 && !/rv:\w{14}|x:1|yy:/.test(ours.state);
    const expected = isEmptied ? official.state.replace(/,?ot=[^,]*/, '') : official.state;
    expect(ours, JSON.stringify(cases[index])).toEqual({ decision: official.decision, state: expected });
  }
  expect(answers.filter(([{ decision }]) => decision === 2).length).toBeGreaterThan(500);
});

test('the self-metrics have the official names, attributes and values', async () => {
  const { url } = await startCollector();
  const [ours, official] = [
    await onNewLine('self-metrics.mjs', 'tracehost', url),
    await onNewLine('self-metrics.mjs', 'official', url),
  ];
  expect(ours).toEqual(official);
  expect(new Set(ours.flat().map((line) => line.split(' ')[0])).size).toBe(7);
});

test('a library on api 1.9 injects into a Headers while we run on 1.10, and needs its tracer after register()', async () => {
  const api = join(folderOf('otel2'), 'node_modules/@opentelemetry/api');
  expect(await onNewLine('two-apis.mjs', api)).toEqual({
    injected: ['traceparent'],
    earlyRecords: false,
    lateRecords: true,
  });
});

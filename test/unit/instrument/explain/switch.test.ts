import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { instrument } from 'tracehost/instrument';
import { expect, onTestFinished, test } from 'vitest';
import { evaluate } from '../../../support/child.ts';
import { serve } from '../../../support/instrumented.ts';
import { registered } from '../../../support/tracing.ts';

/** Prints, after each of `steps`, whether blocking makes a span, and whether a hook outlives that. */
const programOf = (steps) => `
  import { executionAsyncId } from 'node:async_hooks';
  import { writeSync } from 'node:fs';
  import Module, { createRequire } from 'node:module';
  import { setImmediate as nextTurn } from 'node:timers/promises';
  import { forceFlush, startActiveSpan } from 'tracehost';
  import { instrument } from 'tracehost/instrument';
  const otherBuild = createRequire(import.meta.url)('tracehost/instrument');
  // From Node 24 on, only an async hook gives promises an id.
  const hasAsyncHook = () => parseInt(process.versions.node) >= 24 && executionAsyncId() !== 0;
  const isHooked = () => Module._load.name === 'wrapper' || hasAsyncHook();
  let printed = '';
  process.stdout.write = (text, done) => {
    printed += text;
    done?.();
    return true;
  };
  const states = [];
  for (const step of [${steps.map((step) => `() => ${step}`)}]) {
    step();
    await nextTurn();
    printed = '';
    startActiveSpan('work', () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150));
    await nextTurn();
    await forceFlush();
    states.push(printed.includes('event loop blocked') ? 'on' : isHooked() ? 'left behind' : 'off');
  }
  writeSync(1, JSON.stringify(states));`;

const statesAfter = (steps, env) =>
  evaluate(programOf(steps), { flags: ['--import', 'tracehost/auto'], env });

test('the latest choice holds, across builds, until its instrumentation is disabled', async () => {
  const steps = [
    '{}',
    'globalThis.first = instrument({ explain: true })',
    'otherBuild.instrument({ requireParent: true })',
    'first.disable()',
    'otherBuild.instrument({ explain: true })',
    'instrument({ explain: false })',
  ];
  const states = await statesAfter(steps, { OTEL_TRACES_EXPORTER: 'console,waterfall' });
  expect(states).toEqual(['off', 'on', 'on', 'off', 'on', 'off']);
});

test.for(
  [
    [{ OTEL_TRACES_EXPORTER: 'waterfall' }, 'on'],
    [{ OTEL_TRACES_EXPORTER: 'waterfall', TRACEHOST_EXPLAIN: 'false' }, 'off'],
    [{ OTEL_TRACES_EXPORTER: 'console', TRACEHOST_EXPLAIN: 'true' }, 'on'],
  ].map(([env, state]) => ({ env, state })),
)('under the flag and $env it is $state, also after instrument()', async ({ env, state }) => {
  expect(await statesAfter(['{}', 'instrument()', 'instrument().disable()'], env)).toEqual([
    state,
    state,
    'off',
  ]);
});

test("a line goes through the test runner's source maps, which Node does not have", async () => {
  const { spans } = registered();
  onTestFinished(instrument({ explain: true }).disable);
  const { origin } = await serve((_request, response) => response.end());
  await (await fetch(origin)).text();
  const file = fileURLToPath(import.meta.url);
  const line =
    readFileSync(file, 'utf8')
      .split('\n')
      .findIndex((text) => text.includes('await fetch')) + 1;
  expect(spans().map(({ attributes }) => attributes)).toContainEqual(
    expect.objectContaining({ 'code.file.path': file, 'code.line.number': line }),
  );
});

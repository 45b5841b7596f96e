// `keepOpen` and `logFields` with the libraries that they are for.
import { expect, inject, test } from 'vitest';
import { runCommand } from '../../support/child.ts';
import { treeOf } from '../../support/tracing.ts';

async function play(scenario) {
  const { code, stdout, stderr } = await runCommand(process.execPath, ['streams.mjs', scenario], {
    cwd: inject('staged').libraries,
  });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const { result, spans } = JSON.parse(stdout);
  return { result, tree: treeOf(spans), millis: spans.at(-1).millis };
}

test.each([
  ['completes', [0], ['method', '  step 0'], 50],
  ['fails', 'failed', ['method!'], 50],
  ['is left', [0, 1], ['method', '  step 0', '  step 1'], 50],
  ['is synchronous and endless', [0, 1], ['method', '  step 0', '  step 1'], 0],
  ['is a subject', { isSubject: true, values: [0, 1] }, ['method'], 50],
])(
  'when an RxJS Observable %s, its span lasts as long as it does',
  async (scenario, result, tree, leastMillis) => {
    const played = await play(scenario);
    expect(played).toMatchObject({ result, tree });
    expect(played.millis).toBeGreaterThan(leastMillis);
  },
);

test.each(['response', 'textStream'])(
  "the AI SDK's %s is one trace that lasts to the last token",
  async (scenario) => {
    const played = await play(scenario);
    expect(played).toMatchObject({ result: 'Hello world', tree: ['chat', '  step Hello', '  step world'] });
    expect(played.millis).toBeGreaterThan(40);
  },
);

test('logFields as a pino mixin puts the ids on the lines that are written under a span', async () => {
  const { ids, lines } = (await play('pino')).result;
  expect(lines[0]).toMatchObject({ order: 1, trace_id: ids.traceId, span_id: ids.spanId, trace_flags: '01' });
  expect(Object.keys(lines[1])).toEqual(['level', 'time', 'pid', 'hostname', 'msg']);
});

import { fileURLToPath } from 'node:url';
import { BasicTracerProvider, SpanKind, TailSamplingProcessor } from 'tracehost';
import { expect, test } from 'vitest';
import { runCommand } from '../../support/child.ts';
import { instrumented } from '../../support/instrumented.ts';
import { processorWith } from '../../support/tracing.ts';

/** A busy machine may make any call slow, so only the tests of that kind see it. */
async function requests(paths, env = {}) {
  const program = fileURLToPath(new URL('findings.mjs', import.meta.url));
  const { code, stdout, stderr } = await runCommand(process.execPath, [program, ...paths], { env });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout).map((result, index) => ({
    ...result,
    findings: result.findings.filter(({ kind }) => kind !== 'slow' || paths[index] === 'slow'),
  }));
}

const finding = (kind, message, line) => ({ name: 'tracehost.finding', kind, message, line });

test('a loop is one finding at its line, from one stack, and four repeats take none', async () => {
  expect(await requests(['few', 'loop', 'many'])).toMatchObject([
    { findings: [], stacks: 0 },
    {
      kinds: expect.arrayContaining(['repeated']),
      findings: [finding('repeated', 'The same 2 requests ran 6 times, in T: _', 'loop')],
      stacks: 1,
    },
    { findings: [finding('repeated', 'The same query ran 10000 times, in T: _', 'query')], stacks: 1 },
  ]);
});

test('a call that is sent off the stack gets its line from its next run, and later ones from memory', async () => {
  const [first, second] = await requests(['lazy', 'lazy']);
  expect(first.findings).toEqual([finding('repeated', 'The same request ran 8 times, in T: _', 'lazy')]);
  expect(second).toMatchObject({ findings: first.findings, stacks: 1 });
});

test('a slow call has its line from the second time on', async () => {
  const placed = [finding('slow', 'One request took T of T: _', 'slow')];
  expect((await requests(['few', 'slow', 'slow', 'slow'])).slice(1)).toMatchObject([
    { kinds: ['slow'], findings: [{ message: 'One request took T of T: _/api/slow' }], stacks: 0 },
    { findings: placed },
    { findings: placed, stacks: 0 },
  ]);
});

test('stacks are rationed, and a finding without one has the line that is remembered', async () => {
  const [first, second] = await requests(['parents', 'parents']);
  expect(first.stacks + second.stacks).toBeLessThan(100);
  expect(second.findings.map(({ line }) => line)).toEqual(Array(8).fill('query'));
});

test('a message without a line names the call, and none of its secrets', async () => {
  const [{ findings }] = await requests(['secret']);
  expect(findings).toMatchObject([{ message: expect.stringContaining('ran 5 times, in T: _/api/') }]);
  expect(findings[0].message).not.toMatch(/ann|hunter/i);
});

test("a message does not quote another tracer's statement", () => {
  const { tracer, named } = instrumented();
  const job = tracer.startSpan('job', { kind: SpanKind.CONSUMER });
  const attributes = { 'db.system.name': 'redis', 'db.query.text': 'AUTH opensesame' };
  for (let count = 0; count < 5; count++)
    job
      .child('AUTH', { kind: SpanKind.CLIENT, attributes, startTime: 1.7e12 + count * 9 })
      .end(1.7e12 + count * 9 + 1);
  job.end();
  expect(named('job').events.map((event) => event.attributes)).toEqual([
    { kind: 'repeated', message: 'The same Redis command ran 5 times, in 5.00 ms.' },
  ]);
});

test('TRACEHOST_FINDINGS=false records none, and takes no stack', async () => {
  expect(await requests(['loop'], { TRACEHOST_FINDINGS: 'false' })).toEqual([{ findings: [], stacks: 0 }]);
});

test("under explain, a block names the app's function and line", async () => {
  const [{ findings }] = await requests(['block'], { TRACEHOST_EXPLAIN: 'true' });
  expect(findings).toEqual([
    finding('blocked', 'This request blocked the event loop for T, in spin(): _', 'spin'),
  ]);
});

test.each([
  [4, {}, 0],
  [5, {}, 6],
  [50, { maxSpans: 20 }, 51],
])('tail sampling on findings, with %i repeats and %o, keeps %i spans', (repeats, options, count) => {
  const kept = [];
  const tail = new TailSamplingProcessor(processorWith({ onEnd: (span) => kept.push(span) }), {
    findings: true,
    ...options,
  });
  const root = new BasicTracerProvider({ spanProcessors: [tail] }).getTracer('test').startSpan('request');
  const attributes = { 'db.system.name': 'mysql', 'db.query.text': 'select ?' };
  for (let turn = 0; turn < repeats; turn++)
    root.child('SELECT', { kind: SpanKind.CLIENT, attributes }).end();
  root.end();
  expect(kept).toHaveLength(count);
});

// Streams that the app gives up, the AI SDK beside its other tracers, its older versions, and the manual's sample.
import { describe, expect, test } from 'vitest';
import { samplesOf, writeFiles } from '../../ecosystem/frameworks/samples.ts';
import { startCollector } from '../../support/collector.ts';
import { treeOf } from '../../support/tracing.ts';
import { checkDropsEnd } from '../suite/drops.ts';
import { copiesOf, node, play, run, withAuto } from '../suite/play.ts';
import { spansIn, treesOf } from '../suite/spans.ts';

const dropped = (treeFor) => ({
  'never read': treeFor('small'),
  left: treeFor('small'),
  'left and aborted': treeFor('endless'),
  read: treeFor('small'),
});

for (const copy of copiesOf('ai'))
  describe(copy.title, () => {
    checkDropsEnd(
      copy,
      dropped((model) => ['invoke_agent', '  agent_step 1', `    chat ${model}`]),
    );

    test('a time-out or a broken socket fails a call, a cancellation does not, and each ends at once', async () => {
      const { spans } = await play(copy, withAuto(copy.major, 'endings.cjs'));
      const call = (model, mark) => [
        `invoke_agent${mark}`,
        `  agent_step 1${mark}`,
        `    chat ${model}${mark}`,
      ];
      const endings = (prefix) => ({
        [`${prefix}broken socket`]: call('cut', '!'),
        [`${prefix}time-out in a stream`]: call('endless', '!'),
        [`${prefix}time-out`]: call('silent', '!'),
        [`${prefix}abort in a stream`]: call('endless', ''),
        [`${prefix}abort with a text in a stream`]: call('endless', ''),
        [`${prefix}abort with an error in a stream`]: call('endless', ''),
        [`${prefix}abort`]: call('silent', ''),
        [`${prefix}abort with a text`]: call('silent', ''),
        [`${prefix}abort with an error`]: call('silent', ''),
      });
      const own = spans.filter(({ name }) => name !== 'POST');
      expect(treesOf(own)).toEqual({
        ...endings(''),
        ...endings('without inputs, '),
        ...endings('own integrations, '),
        'broken socket in an object': ['chat cut!'],
        'abort with an error in a streamed object': ['chat endless'],
        'abort with an error in an object': ['chat silent'],
      });
      expect(own.filter(({ attributes }) => 'tracehost.interrupted' in attributes)).toEqual([]);
      for (const scenario of ['time-out', 'time-out in a stream', 'without inputs, time-out in a stream'])
        for (const { attributes } of spansIn(own, scenario))
          expect(attributes['error.type']).toBe('TimeoutError');
    });

    if (!copy.isNewest) return;
    checkDropsEnd(
      copy,
      // The SDK announces an abort as an error.
      dropped((model) => [
        model === 'endless' ? 'streamText!' : 'streamText',
        '  step',
        '    languageModelCall',
      ]),
      'ai:telemetry',
    );

    const beside = (...steps) => play(copy, node(26, 'beside.mjs', ...steps));

    test.each([
      ['registered', ['registered', 'ours']],
      ['registered', ['ours', 'registered']],
      ['for one call', ['ours', 'for one call']],
      ['channel', ['channel', 'ours']],
      ['channel', ['ours', 'channel']],
    ])('the spans are those that "%s" has alone, with %j', async (rival, steps) => {
      const [alone, both] = await Promise.all([beside(rival), beside(...steps)]);
      expect(spansIn(alone.spans, 'call').length).toBeGreaterThan(5);
      expect(treesOf(both.spans)).toEqual(treesOf(alone.spans));
      expect(both.spans.filter(({ attributes }) => 'tracehost.interrupted' in attributes)).toEqual([]);
      expect(both.output).toBe('elsewhere');
    });

    test.each(['ai5', 'ai6'])('%s keeps its own spans, and is reported without a warning', async (name) => {
      const { output, spans } = await play(copy, node(copy.major, 'older.cjs', name));
      expect(output).toMatchObject([
        { state: 'unsupported', reason: expect.stringContaining('experimental_telemetry') },
      ]);
      expect(treesOf(spans).call).toEqual([
        'ai.generateText',
        '  ai.generateText.doGenerate',
        '    in model',
      ]);
    });

    test("the manual's sample sends Langfuse one trace, with the prompt and the answer", async () => {
      writeFiles(copy.staged, { 'ask.js': samplesOf('frameworks.md', 'The AI SDK')[0] });
      const langfuse = await startCollector();
      const env = {
        LANGFUSE_BASE_URL: langfuse.origin,
        LANGFUSE_PUBLIC_KEY: 'public',
        LANGFUSE_SECRET_KEY: 'secret',
      };
      expect(await run(copy, node(copy.major, 'ask.js'), { env })).toMatchObject({ code: 0, stderr: '' });
      expect(treeOf(langfuse.spans)).toEqual(['invoke_agent small', '  step 1', '    chat small']);
      expect(JSON.stringify(langfuse.spans)).toMatch(/Where is my order.*it is/);
    });
  });

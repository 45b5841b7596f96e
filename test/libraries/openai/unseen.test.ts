import { expect, test } from 'vitest';
import { copiesOf, node, play } from '../suite/play.ts';

const PROGRAM = `
  import 'openai';
  import { instrument } from 'tracehost/instrument';
  console.log(JSON.stringify(instrument().libraries().filter(({ name }) => name === 'openai')));`;

for (const copy of copiesOf('openai'))
  test.runIf(copy.isOldest)(
    `${copy.title}, imported where that cannot be seen, has a row that says so`,
    async () => {
      const { output } = await play(copy, node(20, '--input-type=module', '--eval', PROGRAM));
      expect(output).toMatchObject([
        { state: 'unsupported', reason: expect.stringContaining('pass it as modules') },
      ]);
    },
  );

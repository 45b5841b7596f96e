import { expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';
import { labelOf, spansIn } from '../suite/spans.ts';

for (const copy of copiesOf('postgres'))
  test(`a query of ${copy.title} from a file has the file's masked text`, async () => {
    const { output, spans } = await play(copy, withAuto(copy.major, 'file.cjs'));
    expect(output).toEqual([{ echo: 'hunter2' }]);
    expect(spansIn(spans, 'file').map((span) => [span.name, labelOf(span)])).toEqual([
      ['SELECT', 'select ? as echo'],
    ]);
  });

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { markedLines, recordedLines } from '../../support/source-lines.ts';
import { COPIES, play, withAuto } from './play.ts';

const fileOf = (copy) => join(copy.staged, 'lines.cjs');
/** Version 3 of Postgres.js has another seam than its newest. */
const isChosen = (copy) => copy.isNewest || copy.title.startsWith('postgres@3.4');
const copies = COPIES.filter((copy) => isChosen(copy) && existsSync(fileOf(copy)));

if (copies.length === 0) test.skip('no chosen library has marked lines');

test.for(copies)('$title: each call has its own line, on a busy pool too', async (copy) => {
  const major = copy.isNewest ? copy.major : 20;
  const { output, spans } = await play(copy, withAuto(major, 'play-lines.cjs'), {
    env: { TRACEHOST_EXPLAIN: 'true' },
  });
  expect(output).toEqual([]);
  expect(recordedLines(spans)).toEqual(markedLines(fileOf(copy)));
});

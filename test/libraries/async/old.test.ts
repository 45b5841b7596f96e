import { expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';

const [copy] = copiesOf('async');

test.skipIf(!copy)('a version that is too old has its row in the report, and no warning', async () => {
  const { output } = await play(copy, withAuto(copy.major, 'old.cjs'));
  expect(output.filter(({ name }) => name === 'async')).toMatchObject([
    { version: '1.5.2', state: 'unsupported', reason: 'add bind() around each task to trace it' },
  ]);
});

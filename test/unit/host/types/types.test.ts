import { expect, test } from 'vitest';
import { runCommand } from '../../../support/child.ts';

test.each(['false', 'true'])(
  'return, argument and this types are inferred, with experimentalDecorators %s',
  async (legacy) => {
    const args = [
      'node_modules/typescript/bin/tsc',
      '-p',
      'test/unit/host/types',
      '--experimentalDecorators',
      legacy,
    ];
    expect(await runCommand(process.execPath, args)).toMatchObject({ code: 0, stdout: '' });
  },
);

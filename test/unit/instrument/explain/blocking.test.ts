import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { runCommand, scratch } from '../../../support/child.ts';

async function outputOf(before, program, ...args) {
  const file = fileURLToPath(new URL(program, import.meta.url));
  const [command, ...rest] = [...before, process.execPath, file, ...args];
  const { code, stdout, stderr } = await runCommand(command, rest);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}

test('of 20 concurrent requests only the one that blocks is blamed, and not for loading modules', async () => {
  expect(await outputOf([], 'blocking.mjs', scratch())).toEqual({
    handler: ['/handler'],
    afterAwait: ['/afterAwait'],
    timer: ['/timer'],
    afterEnd: ['/afterEnd'],
    inSpan: ['render'],
    inScope: ['scoped'],
    inPieces: ['/inPieces'],
    execSync: ['/execSync'],
    computing: ['/computing'],
    thenImport: ['/thenImport'],
    slowStacks: [],
    mockedDate: ['in 1970'],
    inTurns: [],
    afterUncaught: [],
    require: [],
    import: [],
    importCommonJs: [],
    firstFetch: [],
    disabled: [],
  });
});

// With retries, since on a busy machine the sleeping callback waits for a CPU too.
test.runIf(process.platform === 'linux')(
  'a process that waits for a CPU is not blamed',
  { retry: 2 },
  async () => {
    const [, cpu] = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'));
    expect(await outputOf(['taskset', '-c', cpu], 'starved.mjs')).toEqual([
      'starved',
      'sleeping',
      'event loop blocked',
    ]);
  },
);

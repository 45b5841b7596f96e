// The search for bundled libraries, in apps that are no bundle. `test/libraries/suite/bundler.test.ts` has real bundles.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run, runCommand, scratch } from '../../support/child.ts';

const INSTRUMENT = `require('tracehost/instrument').instrument()`;
const stderrOf = async (source) => (await run(`${INSTRUMENT}; ${source}`, { extension: 'cjs' })).stderr;

test("an app that looks for a library's message in an error is no bundle", async () => {
  const message = `'MongoClient must be connected'`;
  const padding = `// ${'x'.repeat(10_000)}`;
  expect(await stderrOf(`() => new Error(${message}); ${padding}`)).toContain('mongodb is not traced');
  expect(await stderrOf(`(error) => error.message.includes(${message}); ${padding}`)).toBe('');
});

test('a long run of spaces does not stall the search', async () => {
  expect(await stderrOf(`// from${' '.repeat(2_000_000)}x`)).toBe('');
});

test.skipIf(process.platform === 'win32')('a pipe that is an argument of `node -e` is not read', async () => {
  const pipe = join(scratch(), 'pipe');
  execFileSync('mkfifo', [pipe]);
  expect(await runCommand(process.execPath, ['-e', INSTRUMENT, pipe])).toMatchObject({ code: 0 });
});

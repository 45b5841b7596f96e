import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, runCommand } from '../support/child.ts';

const EXPECTED = {
  shop: [
    /(^trace \w{32} .*?\nPOST .*){3}/ms,
    /─ GET ×6 {2}127.0.0.1:\d+\/prices\/\? 200 /,
    // One finding, and no other.
    /^(?:(?!\n! ).)*\n! The same request ran 6 times, in [^\n]*: docs.examples.shop.prices.mjs:5\n(?!(?:.*\n)?! )/s,
    /· 4 spans .* 2 failed/,
    /└─ ✗ charge card.*↳ card declined.*└─ ✗ POST/s,
  ],
  'streaming-crash.mjs': [
    /6 spans[^\n]*\nGET \/chat .*└─ token "ready"/s,
    /interrupted by crash\n✗ GET \/chat .*↳ Cannot read properties of undefined.*─ load history/s,
  ],
  'two-services.mjs': [
    /^(\w{32}) {2}place order \(shop\)\n\1 {4}POST \/orders \(warehouse\) tenant.id=acme\n\1 {6}publish order.packed \(warehouse\)\n\1 {8}process order.packed \(shop\) tenant.id=acme\n$/,
  ],
};

/** That one needs Redis and other packages, so test/libraries/openai runs it. */
const examples = readdirSync(join(root, 'docs/examples')).filter((name) => name !== 'job-and-model');

test.each(examples)('%s runs and prints its traces', async (file) => {
  const { code, stdout, stderr } = await (file === 'shop'
    ? runCommand('npm', ['start', '--silent'])
    : runCommand(process.execPath, [join('docs/examples', file)]));
  expect([code, stderr]).toEqual(
    file.includes('crash') ? [1, expect.stringContaining('TypeError')] : [0, ''],
  );
  for (const pattern of EXPECTED[file]) expect(stdout).toMatch(pattern);
});

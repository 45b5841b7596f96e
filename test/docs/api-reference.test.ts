// docs/api.md is what its generator writes. docs.test.ts compiles its examples and follows its links.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, runCommand, scratch } from '../support/child.ts';

const read = (path) => readFileSync(join(root, path), 'utf8');
const page = read('docs/api.md');

test('the reference is what `npm run docs:api` writes', async () => {
  const fresh = join(scratch(), 'api.md');
  const { code, stderr } = await runCommand(process.execPath, ['test/fixtures/typedoc/generate.mjs', fresh]);
  expect(code, stderr).toBe(0);
  expect(page).toBe(readFileSync(fresh, 'utf8'));
});

test('it has a heading for every export, under its entry point', () => {
  const documented = page.split(/^## /m).flatMap((section) => {
    const entry = /^Exports of `(.*)`/.exec(section)?.[1];
    return entry ? [...section.matchAll(/^### (.*)/gm)].map(([, name]) => `${entry}: ${name}`) : [];
  });
  expect(documented.sort()).toEqual(
    read('test/package/public-api.txt')
      .match(/^tracehost\S*: \w+/gm)
      .sort(),
  );
});

test('it shows every example in the source as a block that gets compiled', () => {
  const examples = readdirSync(join(root, 'src'), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) => [...read(`src/${file}`).matchAll(/@example\n(.*?)\n *\*\//gs)])
    .map(([, example]) => example.replace(/^ *\* ?/gm, ''));
  expect(examples.length).toBeGreaterThan(20);
  expect(page.match(/^```ts\n.*?^```/gms).sort()).toEqual(examples.sort());
});

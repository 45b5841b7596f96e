// The manual's samples compile against the tarball, and those that are whole programs run.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { folderOf } from '../fixtures/prepare.mjs';
import { root, runCommand } from '../support/child.ts';

const PAGES = [
  'README.md',
  ...readdirSync(join(root, 'docs')).flatMap((file) => (file.endsWith('.md') ? `docs/${file}` : [])),
];
const read = (page) => readFileSync(join(root, page), 'utf8');
const blocksOf = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);

/** What the samples assume that the reader's app has. */
const APP = `
  declare const cart: string[];
  declare function charge(items: string[]): Promise<string>;
  declare function currentToken(): Promise<string>;
  declare function defineNuxtConfig(config: object): object;
  declare const message: { headers: Record<string, string>; body: string };
  declare const queue: { send(sent: typeof message): Promise<void> };
  declare const request: import('node:http').IncomingMessage;
  declare const server: import('node:http').Server;
  declare const provider: import('tracehost').BasicTracerProvider;`;

test('the samples compile, and the recipes and the parts in docs/extending.md run as shown', async () => {
  const cwd = join(inject('staged').otel2, 'samples');
  mkdirSync(cwd, { recursive: true });
  // test/ecosystem/frameworks has the packages that this page needs.
  const files = PAGES.filter((page) => page !== 'docs/frameworks.md').flatMap((page) =>
    blocksOf(page, 'ts').map((code, index) => [`${page.replace(/\W/g, '-')}-${index}.mts`, code]),
  );
  for (const [name, code] of [...files, ['app.d.ts', APP]]) writeFileSync(join(cwd, name), code);
  const flags = '--strict --skipLibCheck --module nodenext --target es2022 --types node app.d.ts'.split(' ');
  const node = (...args) => runCommand(process.execPath, args, { cwd });
  expect(files.length).toBeGreaterThan(15);
  expect(
    await node(join(root, 'node_modules/typescript/bin/tsc'), ...flags, ...files.map(([name]) => name)),
  ).toMatchObject({ code: 0, stdout: '' });

  const [recipe] = files.find(([, code]) => code.includes('function redacting'));
  const program = `
    import { BasicTracerProvider, SimpleSpanProcessor } from 'tracehost';
    import { redacting } from './${recipe.replace(/ts$/, 'js')}';
    const print = ([{ attributes, duration }], done) => { console.log(JSON.stringify([attributes, duration])); done({ code: 0 }); };
    new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(redacting({ export: print }))] })
      .getTracer('t').startSpan('s', { startTime: [1, 0], attributes: { 'user.email': 'secret', kept: 1 } }).end([3, 5]);`;
  expect(JSON.parse((await node('--input-type=module', '--eval', program)).stdout)).toEqual([
    { kept: 1 },
    [2, 5],
  ]);

  const extended = `
    import { propagation, ROOT_CONTEXT } from '@opentelemetry/api';
    import { readFileSync, writeFileSync } from 'node:fs';
    import { BasicTracerProvider, BatchSpanProcessor } from 'tracehost';
    import { everyCheckout } from './docs-extending-md-0.mjs';
    import { tenantFromBaggage } from './docs-extending-md-1.mjs';
    import { toFile } from './docs-extending-md-2.mjs';
    writeFileSync('spans.jsonl', '');
    const provider = new BasicTracerProvider({
      sampler: everyCheckout,
      idGenerator: { generateTraceId: () => '1'.padStart(32, '0'), generateSpanId: () => '1'.repeat(16) },
      spanProcessors: [tenantFromBaggage, new BatchSpanProcessor(toFile('spans.jsonl'))],
    });
    const parent = propagation.setBaggage(ROOT_CONTEXT, propagation.createBaggage({ 'tenant.id': { value: 'a' } }));
    for (const path of ['/', '/checkout'])
      provider.getTracer('t').startSpan('s', { attributes: { 'url.path': path } }, parent).end();
    await provider.shutdown();
    console.log(readFileSync('spans.jsonl', 'utf8'));`;
  expect(JSON.parse((await node('--input-type=module', '--eval', extended)).stdout).attributes).toEqual({
    'url.path': '/checkout',
    'tenant.id': 'a',
  });
});

/** A page without its code blocks, in which `#` starts no heading and `](` no link. */
const proseOf = (path) => readFileSync(path, 'utf8').replace(/^```.*?^```/gms, '');

/** As GitHub makes them: without punctuation, and numbered when they repeat. */
function anchorsOf(path) {
  const slugs = [...proseOf(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier > 0 ? `${slug}-${earlier}` : slug;
  });
}

test('in the tarball, every link leads to a file, and to a heading in it', () => {
  const unpacked = join(folderOf('otel2'), 'node_modules/tracehost');
  const broken = [...PAGES, '.github/CONTRIBUTING.md', '.github/SECURITY.md'].flatMap((page) => {
    const from = join(unpacked, page);
    return [...proseOf(from).matchAll(/\]\(([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(from), path) : from;
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : `${page}: ${link}`;
    });
  });
  expect(broken).toEqual([]);
});

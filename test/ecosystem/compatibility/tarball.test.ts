// What the tarball holds, and what that does for a user.
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { folderOf } from '../../fixtures/prepare.mjs';
import { root, runCommand } from '../../support/child.ts';

const cwd = inject('staged').otel2;
const unpacked = join(folderOf('otel2'), 'node_modules/tracehost');
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((file) => statSync(join(folder, file)).isFile())
    .sort();
const { exports } = JSON.parse(readFileSync(join(unpacked, 'package.json'), 'utf8'));
const ENTRIES = Object.keys(exports).filter((path) => path !== './package.json');

test('it is under 1.5 MB unpacked', () => {
  const bytes = filesIn(unpacked).reduce((sum, file) => sum + statSync(join(unpacked, file)).size, 0);
  expect(bytes).toBeLessThan(1_500_000);
});

test('it holds the whole manual, with the examples', () => {
  expect(filesIn(join(unpacked, 'docs'))).toEqual(filesIn(join(root, 'docs')));
});

test.each([
  ['esm', 'import'],
  ['cjs', 'require'],
])('beside shared chunks, dist/%s has one declaration file for each entry point', (format, condition) => {
  const declarations = filesIn(join(unpacked, 'dist', format)).filter((file) =>
    /^(?!types-).*\.d\.ts$/.test(file),
  );
  expect(declarations.map((file) => `./dist/${format}/${file}`)).toEqual(
    ENTRIES.map((path) => exports[path][condition])
      .map((target) => target.types ?? target.replace(/js$/, 'd.ts'))
      .sort(),
  );
});

test.each(['mts', 'cts'])(
  'a .%s library compiles against every entry point, and can export inferred types',
  async (extension) => {
    const file = `library.${extension}`;
    writeFileSync(
      join(cwd, file),
      `import { BasicTracerProvider, BatchSpanProcessor, startActiveSpan, traced } from 'tracehost';
    import { instrument } from 'tracehost/instrument';
    import { OTLPTraceExporter } from 'tracehost/otlp';
    ${ENTRIES.map((path, index) => `import * as entry${index} from 'tracehost${path.slice(1)}';`).join('\n')}
    export const provider = new BasicTracerProvider({ spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())] });
    export const open = provider.openSpans();
    export const span = startActiveSpan('a', (scope) => scope.span);
    export const double = traced((n: number) => n * 2);
    export const instrumentation = instrument();
    // @ts-expect-error It is internal.
    provider.giveWay();`,
    );
    const flags = '--strict --declaration --module nodenext --target es2022 --types node'.split(' ');
    const tsc = join(root, 'node_modules/typescript/bin/tsc');
    expect(await runCommand(process.execPath, [tsc, ...flags, file], { cwd })).toMatchObject({
      code: 0,
      stdout: '',
    });
  },
);

test('a declaration file that needs the types of `using` asks for them first', () => {
  const firstLines = filesIn(join(unpacked, 'dist'))
    .filter((file) => file.endsWith('.d.ts'))
    .map((file) => readFileSync(join(unpacked, 'dist', file), 'utf8'))
    .filter((text) => /\bDisposable\b|\[Symbol\.dispose\]/.test(text))
    .map((text) => text.split('\n')[0]);
  expect([...new Set(firstLines)]).toEqual(['/// <reference lib="esnext.disposable" preserve="true" />']);
});

test.each([
  ['module', "import { BatchSpanProcessor } from 'tracehost';"],
  ['commonjs', "const { BatchSpanProcessor } = require('tracehost');"],
])('with --enable-source-maps, a stack trace of type %s names the line in the source', async (type, load) => {
  const program = `${load} new BatchSpanProcessor({});`;
  const flags = ['--enable-source-maps', `--input-type=${type}`, '--eval', program];
  const { stderr } = await runCommand(process.execPath, flags, { cwd });
  const frames = [...stderr.matchAll(/^ +at .*node_modules\/tracehost\/(.*):(\d+):\d+/gm)].map(
    ([, file, line]) => [file, readFileSync(join(root, file), 'utf8').split('\n')[line - 1]],
  );
  expect(frames.at(0), stderr).toEqual([
    'src/config/arguments.ts',
    expect.stringContaining('throw new TypeError('),
  ]);
  expect(frames.at(-1), stderr).toEqual([
    'src/processing/batch.ts',
    expect.stringContaining('splitArguments('),
  ]);
});

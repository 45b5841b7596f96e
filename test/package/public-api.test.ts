// Released names and types are promises. `public-api.txt` records them, and only grows.
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { root } from '../support/child.ts';

const ENTRIES = {
  tracehost: 'index',
  'tracehost/start': 'start',
  'tracehost/otlp': 'otlp',
  'tracehost/instrument': 'instrument',
  'tracehost/sdk-node': 'sdk-node',
  'tracehost/bundler': 'bundler',
  'tracehost/testing': 'testing',
  'tracehost/next': 'next',
  'tracehost/next/config': 'next-config',
  'tracehost/nuxt': 'nuxt',
  'tracehost/frameworks': 'frameworks',
};
const pathOf = (entry) => join(root, 'dist/esm', `${entry}.d.ts`);
const program = ts.createProgram(Object.values(ENTRIES).map(pathOf), {
  module: ts.ModuleKind.NodeNext,
  types: [],
});
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const isOurs = (node) => node.getSourceFile().fileName.startsWith(join(root, 'dist'));
const exportsOf = (entry) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(pathOf(entry))));
const exported = Object.entries(ENTRIES).flatMap(([name, entry]) =>
  exportsOf(entry).map((symbol) => [`${name}: ${symbol.name}`, resolve(symbol)]),
);

/** The declarations behind the exports, and every one of ours that those mention. */
function reachableDeclarations() {
  const declarations = new Set(exported.flatMap(([, symbol]) => symbol.declarations.filter(isOurs)));
  const visit = (node) => {
    if (ts.isConstructorDeclaration(node) && ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Protected)
      return;
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    for (const declaration of (symbol && resolve(symbol).declarations) || []) {
      if (isOurs(declaration) && ts.isSourceFile(declaration.parent ?? declaration) && declaration.parent)
        declarations.add(declaration);
    }
    ts.forEachChild(node, visit);
  };
  for (const declaration of declarations) visit(declaration);
  return [...declarations];
}

function print(declaration) {
  const text = printer.printNode(ts.EmitHint.Unspecified, declaration, declaration.getSourceFile());
  // The bundler tells two imports of one name apart with a suffix, such as `$1`. What one of
  // our types extends under its own name is the API's.
  return text
    .replace(/\b(\w+) extends \1\$\d+/, '$1 extends Api$1')
    .replace(/\$\d+\b/g, '')
    .replace(/^(export )?(declare )?/, '')
    .replace(/^ +(private .*|#private;|protected constructor.*)\n/gm, '');
}

test('the exports and their types are the recorded ones', async () => {
  const names = exported.map(([label, symbol]) =>
    label.endsWith(` ${symbol.name}`) ? label : `${label} = ${symbol.name}`,
  );
  const declarations = reachableDeclarations().sort(
    (a, b) => (a.name.text > b.name.text) - (a.name.text < b.name.text),
  );
  await expect(`${[...names.sort(), '', ...declarations.map(print)].join('\n')}\n`).toMatchFileSnapshot(
    'public-api.txt',
  );
});

test('no public type is any', () => {
  expect(
    reachableDeclarations()
      .map(print)
      .filter((text) => /\bany\b/.test(text)),
  ).toEqual([]);
});

test('every export has a doc comment', () => {
  const bare = exported.filter(
    ([, symbol]) => symbol.declarations.some(isOurs) && symbol.getDocumentationComment(checker).length === 0,
  );
  expect(bare.map(([label]) => label)).toEqual([]);
});

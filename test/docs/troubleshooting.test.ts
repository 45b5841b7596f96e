// The entries of `docs/troubleshooting.md` quote the source. An entry is the code in a table's column "Words": words of a
// message, with `…` for each value that is filled in.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { root } from '../support/child.ts';

function descendantsOf(node) {
  const found = [node];
  for (const one of found) ts.forEachChild(one, (child) => void found.push(child));
  return found;
}

const joinAll = (parts) =>
  parts.reduce((heads, tails) => heads.flatMap((head) => tails.map((tail) => head + tail)));
const isSum = (node) => ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.PlusToken;
const isText = (node) => ts.isStringLiteralLike(node) || ts.isTemplateExpression(node) || isSum(node);

/** The texts that an expression can give. */
function expand(node) {
  if (ts.isStringLiteralLike(node)) return [node.text];
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse].flatMap(expand);
  if (isSum(node)) return joinAll([expand(node.left), expand(node.right)]);
  if (!ts.isTemplateExpression(node)) return ['…'];
  const spans = node.templateSpans.flatMap(({ expression, literal }) => [expand(expression), [literal.text]]);
  return joinAll([[node.head.text], ...spans]);
}

const textsOf = (node) => expand(node).map((text) => text.replace(/…( ?…)+/g, '…'));

const nodes = readdirSync(join(root, 'src'), { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) =>
    ts.createSourceFile(file, readFileSync(join(root, 'src', file), 'utf8'), ts.ScriptTarget.Latest, true),
  )
  .flatMap(descendantsOf);

const entries = readFileSync(join(root, 'docs/troubleshooting.md'), 'utf8')
  .match(/^\| Words .*\n(\|.*\n)+/gm)
  .flatMap((table) => table.match(/^\|[^|]*/gm))
  .flatMap((cell) => [...cell.matchAll(/`([^`]+)`/g)].map(([, entry]) => entry));

test('every entry is in a text of the source', () => {
  const texts = nodes.filter(isText).flatMap(textsOf);
  expect(entries.length).toBeGreaterThan(20);
  expect(entries.filter((entry) => !texts.some((text) => text.includes(entry)))).toEqual([]);
});

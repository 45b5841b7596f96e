// V8 allocates a function literal that is assigned straight to a property in old space. There it keeps all that it
// closes over, such as a whole request, alive until a full collection. Bind it to a `const` first.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { root } from '../support/child.ts';

const bare = (node) =>
  ts.isParenthesizedExpression(node) || ts.isAsExpression(node) ? bare(node.expression) : node;

const assignsLiteral = (node) =>
  ts.isBinaryExpression(node) &&
  node.operatorToken.kind === ts.SyntaxKind.EqualsToken &&
  !ts.isIdentifier(node.left) &&
  ts.isFunctionLike(bare(node.right));

test('no function literal is assigned straight to a property', () => {
  const files = readdirSync(join(root, 'src'), { recursive: true }).filter((file) => file.endsWith('.ts'));
  const found = files.flatMap((file) => {
    const nodes = [
      ts.createSourceFile(file, readFileSync(join(root, 'src', file), 'utf8'), ts.ScriptTarget.Latest, true),
    ];
    for (const node of nodes) ts.forEachChild(node, (child) => void nodes.push(child));
    return nodes.filter(assignsLiteral).map((node) => `${file}: ${node.left.getText()}`);
  });
  expect(found).toEqual([]);
});

// Each warning in the source can be found in `docs/troubleshooting.md` by its words.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { root } from '../support/child.ts';

const PRINTERS = ['warn', 'warnOnce', 'warnFault', 'guarded', 'explainNotRecorded'];
/** These hold nothing but the words that follow "Lost … because" and "Cannot export to". */
const PHRASE_LISTS = [
  'EXPLANATIONS',
  'connectionHint',
  'statusHint',
  'proxyHint',
  'GRPC_HINT',
  'describeForgotten',
  'unusedProxyHint',
];

const isText = (node) => ts.isStringLiteralLike(node) || ts.isTemplateLiteralToken(node);

function descendantsOf(node) {
  const found = [node];
  for (const one of found) ts.forEachChild(one, (child) => void found.push(child));
  return found;
}

/** Each message as the fixed pieces of its text. */
function messagesIn(node) {
  const piecesOf = (part) =>
    descendantsOf(part)
      .filter(isText)
      .map(({ text }) => text);
  const callee = ts.isCallExpression(node) ? node.expression.getText() : undefined;
  if (PRINTERS.includes(callee))
    return [piecesOf(callee === 'warnOnce' ? node.arguments.at(-1) : node.arguments[0])];
  if (
    !PHRASE_LISTS.includes(node.name?.getText()) ||
    ts.isImportSpecifier(node) ||
    ts.isPropertyAccessExpression(node)
  )
    return [];
  const phrases = descendantsOf(node).filter(
    (one) => ts.isStringLiteralLike(one) || ts.isTemplateExpression(one),
  );
  const messages = node.name.getText() === 'describeForgotten' ? [piecesOf(node)] : phrases.map(piecesOf);
  return messages.filter((pieces) => pieces.join('').split(' ').length > 3);
}

/** Every run of four words in `text`, or all of it when it is shorter. */
function runsOf(text) {
  const words = text.replace(/^[\s.,:;()]+|[\s.,:;]+$/g, '').split(' ');
  return words.slice(0, Math.max(words.length - 3, 1)).map((_, index) =>
    words
      .slice(index, index + 4)
      .join(' ')
      .replace(/[.,:;]$/, ''),
  );
}

test('the page has the words of every warning', () => {
  const page = readFileSync(join(root, 'docs/troubleshooting.md'), 'utf8');
  const messages = readdirSync(join(root, 'src'), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) =>
      ts.createSourceFile(file, readFileSync(join(root, 'src', file), 'utf8'), ts.ScriptTarget.Latest, true),
    )
    .flatMap(descendantsOf)
    .flatMap(messagesIn)
    .map((pieces) => pieces.flatMap(runsOf).filter((run) => run.length > 5))
    .filter((runs) => runs.length > 0);
  expect(messages.length).toBeGreaterThan(90);
  expect(messages.filter((runs) => !runs.some((run) => page.includes(run))).map(([first]) => first)).toEqual(
    [],
  );
});

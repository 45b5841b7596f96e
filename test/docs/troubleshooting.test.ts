// The source's warnings and the entries of `docs/troubleshooting.md` match, in both directions. An entry is the code in a
// table's column "Words": a message's first words, with `…` for each value that is filled in.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { root } from '../support/child.ts';

/** Each function that prints, and which of its arguments is the message. */
const PRINTERS = { warn: 0, warnOnce: -1, explainNotRecorded: 0 };
/** Declarations whose texts reach a printer from elsewhere. */
const PHRASE_LISTS = [
  'EXPLANATIONS',
  'connectionHint',
  'statusHint',
  'proxyHint',
  'GRPC_HINT',
  'describeForgotten',
  'unusedProxyHint',
  'whyIdle',
];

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
const wordsIn = (text) => text.split(' ').filter((word) => /\w/.test(word)).length;

function messagesOf(node) {
  const position = ts.isCallExpression(node) ? PRINTERS[node.expression.getText()] : undefined;
  if (typeof position === 'number') {
    const message = node.arguments.at(position);
    const variable = descendantsOf(node.getSourceFile()).find(
      (one) => ts.isVariableDeclaration(one) && one.name.getText() === message.getText(),
    );
    return textsOf(variable?.initializer ?? message).filter((text) => text !== '…');
  }
  if (!PHRASE_LISTS.includes(node.name?.getText()) || !(node.body ?? node.initializer)) return [];
  const phrases = descendantsOf(node).filter((one) => isText(one) && !isText(one.parent));
  return phrases.flatMap(textsOf).filter((text) => wordsIn(text) > 2);
}

const nodes = readdirSync(join(root, 'src'), { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) =>
    ts.createSourceFile(file, readFileSync(join(root, 'src', file), 'utf8'), ts.ScriptTarget.Latest, true),
  )
  .flatMap(descendantsOf);
const messages = [...new Set(nodes.flatMap(messagesOf))];

const entries = readFileSync(join(root, 'docs/troubleshooting.md'), 'utf8')
  .match(/^\| Words .*\n(\|.*\n)+/gm)
  .flatMap((table) => table.match(/^\|[^|]*/gm))
  .flatMap((cell) => [...cell.matchAll(/`([^`]+)`/g)].map(([, entry]) => entry));

/** An entry of a word or two could stand for any number of messages. */
const isTelling = (entry) => wordsIn(entry) > 2 || entry.split(' ').length > 3;
const opens = (entry, message) => entry === message || (isTelling(entry) && message.startsWith(entry));

test('every warning has an entry that gives its first words', () => {
  expect(messages.length).toBeGreaterThan(60);
  expect(messages.filter((message) => !entries.some((entry) => opens(entry, message)))).toEqual([]);
});

test('every entry is in a text of the source', () => {
  const texts = nodes.filter(isText).flatMap(textsOf);
  expect(entries.length).toBeGreaterThan(60);
  expect(entries.filter((entry) => !texts.some((text) => text.includes(entry)))).toEqual([]);
});

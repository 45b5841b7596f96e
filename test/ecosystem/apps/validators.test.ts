// Validators that we do not trace. Their errors are known by their shape.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderOf, nodeBinary } from '../../fixtures/prepare.mjs';
import { runCommand } from '../../support/child.ts';

const cwd = join(folderOf('validators'), '.tmp');
let running;

test.each([
  ['joi', true, /"password" .* fails to match the required pattern/],
  ['joi, annotated', true, /"password" must be a number/],
  ['yup', true, /password must be a `string` type/],
  ['yup, with a number', true, /password must be a `number` type/],
  ['zod', true, /"password".*Invalid enum value/s],
  ['ajv', false, /validation failed/],
  ['class-validator', false, /password.*minLength/],
])("%s's error keeps its reason and its field, and not the value", async (name, quotes, reason) => {
  running ??= runCommand(nodeBinary(24), ['main.mjs'], { cwd });
  const { stdout, stderr } = await running;
  expect(stderr).toBe('');
  const { thrown, span } = JSON.parse(stdout)[name];
  expect(thrown.includes('hunter2')).toBe(quotes);
  expect(span.status.message).toMatch(reason);
  expect(JSON.stringify(span)).not.toContain('hunter2');
});

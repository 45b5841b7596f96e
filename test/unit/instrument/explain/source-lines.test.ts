import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { runCommand } from '../../../support/child.ts';
import { markedLines, recordedLines } from '../../../support/source-lines.ts';

test("each request has its own line, and the app's settings for stack traces stay", async () => {
  const file = fileURLToPath(new URL('requests.mjs', import.meta.url));
  const { stdout, stderr } = await runCommand(process.execPath, [file]);
  expect(stderr).toBe('');
  const { spans, settings } = JSON.parse(stdout);
  expect(recordedLines(spans)).toEqual(markedLines(file));
  expect(spans).toContainEqual(
    expect.objectContaining({
      attributes: expect.objectContaining({ 'code.file.path': file, 'code.function.name': 'fetching' }),
    }),
  );
  expect(spans.filter(({ kind, attributes }) => kind !== 3 && 'code.file.path' in attributes)).toEqual([]);
  expect(settings).toEqual([1, true]);
});

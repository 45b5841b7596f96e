import { expect, test } from 'vitest';
import { runCommand } from '../support/child.ts';
import { follow, rowsOf, visit } from '../support/newcomer.ts';

test('the README shows its first trace within five commands', async () => {
  const { options, files, commands, waterfalls, save } = await follow('README.md');
  save(files[0]);
  const { stdout } = await runCommand('bash', ['-c', `trap 'kill $!' EXIT; ${commands[0]}`], options);
  // Saving the file counts as one.
  expect(commands[0].trim().split('\n').length + 1).toBeLessThanOrEqual(5);
  expect(rowsOf(stdout)).toEqual(waterfalls[0]);
});

test('getting started leads from an app to a waterfall, and to a span of its own', async () => {
  const { options, files, commands, waterfalls, save } = await follow('docs/getting-started.md');
  const [install, withWaterfall] = commands;
  expect(await runCommand('bash', ['-c', install], options)).toMatchObject({ code: 0 });
  files.slice(0, 2).forEach(save);
  expect(rowsOf(await visit(withWaterfall, '/orders/7', options))).toEqual(waterfalls[0]);
  save(files[2]);
  expect(rowsOf(await visit(withWaterfall, '/orders/0', options))).toEqual(waterfalls[1]);
});

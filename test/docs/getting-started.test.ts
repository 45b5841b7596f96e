import { expect, test } from 'vitest';
import { runCommand } from '../support/child.ts';
import { follow, rowsOf } from '../support/newcomer.ts';

test('the README shows its first trace within five commands', async () => {
  const { options, files, commands, waterfalls, save } = await follow('README.md');
  save(files[0]);
  const { stdout } = await runCommand('bash', ['-c', `trap 'kill $!' EXIT; ${commands[0]}`], options);
  // Saving the file counts as one.
  expect(commands[0].trim().split('\n').length + 1).toBeLessThanOrEqual(5);
  expect(rowsOf(stdout)).toEqual(waterfalls[0]);
});

test('getting started finds a fault in the shop, fixes it, and guards it with a test that the fault fails', async () => {
  const { options, files, commands, waterfalls, save } = await follow('docs/getting-started.md');
  const [fix, guard] = files;
  const shell = (command) => runCommand('bash', ['-ec', command], options);
  const largest = ({ stdout }) => stdout.split('\n\n').find((block) => block.includes('×6'));
  expect(rowsOf(largest(await shell(commands[0])))).toEqual(waterfalls[0]);
  save(guard);
  expect(await shell('node --test')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/The same request ran 6 times, in .*: prices.mjs:5/),
  });

  save(fix);
  expect(await shell('node --test')).toMatchObject({ code: 0, stdout: expect.stringContaining('pass 1') });
  const { stdout } = await shell(commands[0].trim().split('\n').at(-1));
  expect(stdout).toContain('paid 70 EUR');
  expect(stdout.match(/─ price cart/g)).toHaveLength(3);
  expect(stdout).not.toMatch(/^! /m);
});

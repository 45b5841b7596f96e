import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** A folder inside the checkout, where `tracehost` resolves to the build. It goes when the test ends. */
export function scratch() {
  const folder = join(root, '.tmp', randomUUID());
  mkdirSync(folder, { recursive: true });
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function startCommand(command, args, { env = {}, cwd = root } = {}) {
  // Reading further certificates triples the time that Node takes to start. Only a registry can need them.
  const needsCertificates = /\bp?np[mx]\b/.test([command, ...args].join(' '));
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, ...(!needsCertificates && { NODE_EXTRA_CA_CERTS: undefined }), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (chunk) => {
      output[stream] += chunk;
    });
  }
  const done = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  /** Resolves with the match once standard output has it. */
  const printed = async (pattern) => {
    const ended = done.then(() => 'ended');
    while (!pattern.test(output.stdout)) {
      const outcome = await Promise.race([once(child.stdout, 'data'), ended]);
      if (outcome === 'ended' && !pattern.test(output.stdout))
        throw new Error(`ended early: ${output.stderr}`);
    }
    return pattern.exec(output.stdout);
  };
  return { child, done, printed };
}

export const runCommand = (command, args, options = {}) => startCommand(command, args, options).done;

/** Starts `source` in a Node process of its own. */
export function start(source, { flags = [], extension = 'mjs', ...options } = {}) {
  const file = join(scratch(), `script.${extension}`);
  writeFileSync(file, source);
  return startCommand(process.execPath, [...flags, file], options);
}

export const run = (source, options = {}) => start(source, options).done;

/** Runs `source`, which must succeed, and parses what it printed. */
export async function evaluate(source, options = {}) {
  const { code, stdout, stderr } = await run(source, options);
  if (code !== 0) throw new Error(`exit code ${code}: ${stderr}`);
  return JSON.parse(stdout);
}

// The README's first screen and `docs/getting-started.md`, followed in an empty folder with the tarball.
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { pack } from '../packages/prepare.mjs';
import { root, runCommand, startCommand } from '../support/child.ts';
import { listen } from '../support/collector.ts';
import { attributeOf } from '../support/decode.mjs';
import { TRACE_ID, TRACEPARENT } from '../support/headers.ts';
import { treeOf } from '../support/tracing.ts';
import { startJaeger } from './support/jaeger.ts';

const tarball = pack();

/** A waterfall's labels and errors, without its heading, times and bars. */
const rowsOf = (waterfall) =>
  waterfall
    .split('\n')
    .filter((line) => /█|↳/.test(line))
    .map((line) => line.replace(/ +[\d.]+ [µm]?s .*/, ''));

/** An empty folder, and the page's code blocks by language. */
async function follow(page) {
  const cwd = mkdtempSync(join(tmpdir(), 'tracehost-newcomer-'));
  onTestFinished(() => rmSync(cwd, { recursive: true, force: true }));
  const text = readFileSync(join(root, page), 'utf8').replace(/^(npm install .*)tracehost/m, `$1${tarball}`);
  const blocksOf = (language) =>
    [...text.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);
  const probe = createServer();
  const PORT = await listen(probe);
  await once(probe.close(), 'close');
  return {
    options: {
      cwd,
      env: { PORT, npm_config_prefer_offline: 'true', npm_config_audit: 'false', no_proxy: '127.0.0.1' },
    },
    files: blocksOf('js'),
    commands: blocksOf('sh'),
    waterfalls: blocksOf('text').map(rowsOf),
    save: (file) => writeFileSync(join(cwd, /^\/\/ (\S+)/.exec(file)[1]), file),
  };
}

test('the README shows its first trace within five commands', async () => {
  const { options, files, commands, waterfalls, save } = await follow('README.md');
  save(files[0]);
  const { stdout } = await runCommand('bash', ['-c', `trap 'kill $!' EXIT; ${commands[0]}`], options);
  // Saving the file counts as one.
  expect(commands[0].trim().split('\n').length + 1).toBeLessThanOrEqual(5);
  expect(rowsOf(stdout)).toEqual(waterfalls[0]);
}, 180_000);

test('getting started leads from an app to a waterfall, to a span of its own, and to Jaeger', async () => {
  const { options, files, commands, waterfalls, save } = await follow('docs/getting-started.md');
  const [install, withWaterfall, withJaeger] = commands;
  const visit = async (command, path, env = {}) => {
    const app = startCommand('bash', ['-c', `exec env ${command}`], {
      ...options,
      env: { ...options.env, ...env },
    });
    const url = `http://127.0.0.1:${options.env.PORT}${path}`;
    await vi.waitFor(
      async () => (await fetch(url, { headers: { traceparent: TRACEPARENT } })).text(),
      20_000,
    );
    app.child.kill('SIGTERM');
    return (await app.done).stdout;
  };
  expect(await runCommand('bash', ['-c', install], options)).toMatchObject({ code: 0 });
  files.slice(0, 2).forEach(save);
  expect(rowsOf(await visit(withWaterfall, '/orders/7'))).toEqual(waterfalls[0]);
  save(files[2]);
  expect(rowsOf(await visit(withWaterfall, '/orders/0'))).toEqual(waterfalls[1]);

  const jaeger = await startJaeger();
  await visit(withJaeger, '/orders/7', { OTEL_EXPORTER_OTLP_ENDPOINT: jaeger.origin });
  const spans = await jaeger.readTrace(TRACE_ID);
  const own = spans.find(({ name }) => name === 'find order');
  expect(treeOf(spans)).toEqual(['GET /orders/:id', '  find order']);
  expect([attributeOf(own, 'order.id'), attributeOf(own.resource, 'service.name')]).toEqual(['7', 'shop']);
}, 180_000);

// Follows a page of the manual as a new user would: in an empty folder, with the tarball.
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { pack } from '../fixtures/prepare.mjs';
import { root } from './child.ts';
import { listen } from './collector.ts';

const tarball = pack();

/**
 * A waterfall's labels, errors and findings, without its heading, times, ports and bars. A busy machine can block the
 * event loop anywhere, so that is left out, and with it which sibling is the last.
 */
export const rowsOf = (waterfall) =>
  waterfall
    .split('\n')
    .filter((line) => /█|↳|^! /.test(line) && !line.includes('event loop'))
    .map((line) =>
      line
        .replace(/ +[\d.]+ [µm]?s( [·█]+$)?/, '')
        .replace(/127\.0\.0\.1:\d+/, 'loopback')
        .replace(/[│├└─]/g, ' '),
    );

/** An empty folder, and the page's code blocks by language. */
export async function follow(page) {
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

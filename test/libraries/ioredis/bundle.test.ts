import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { ESBUILD } from '../../support/runtimes.ts';
import { copiesOf, node, run } from '../suite/play.ts';

for (const copy of copiesOf('ioredis'))
  test.runIf(copy.isNewest)(
    `${copy.title} in a bundle without the plugin is warned of, and an unhandled rejection still ends the app`,
    async () => {
      const flags = ['--bundle', '--platform=node', '--log-level=error', '--outfile=mishap-bundle.cjs'];
      await promisify(execFile)(ESBUILD, ['mishap-to-bundle.cjs', ...flags], { cwd: copy.staged });
      const { code, stderr } = await run(
        copy,
        node(copy.major, 'mishap-bundle.cjs', 'an unhandled rejection'),
      );
      expect(stderr).toMatch(/ioredis is not traced: .* a plugin of tracehost\/bundler/);
      expect(stderr).toContain('unknown command');
      expect(code).toBe(1);
    },
  );

// The forms in which a bundle may give ioredis to `modules`.
import { execFileSync } from 'node:child_process';
import { beforeAll, describe, expect, test } from 'vitest';
import { ESBUILD } from '../../support/runtimes.ts';
import { copiesOf, node, play } from '../suite/play.ts';
import { treesOf } from '../suite/spans.ts';

describe.each(copiesOf('ioredis'))('$title', (copy) => {
  const given = (form) => play(copy, node(copy.major, 'modules-bundle.cjs', form));

  beforeAll(() => {
    const flags = [
      '--bundle',
      '--minify',
      '--platform=node',
      '--log-level=error',
      '--outfile=modules-bundle.cjs',
    ];
    execFileSync(ESBUILD, ['modules.mjs', ...flags], { cwd: copy.staged });
  });

  test.each(['default', 'namespace', 'classes'])('is traced through its %s', async (form) => {
    expect(treesOf((await given(form)).spans)).toEqual({ lazy: ['GET'] });
  });

  test('a module without Pipeline is refused', async () => {
    expect((await given('wrong')).output.refusal).toMatch(/modules\.ioredis must be all that/);
  });
});

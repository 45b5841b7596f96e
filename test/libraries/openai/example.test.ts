import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { root } from '../../support/child.ts';
import { startRedis } from '../../support/databases.mjs';
import { copiesOf, node, run, withAuto } from '../suite/play.ts';

const newest = copiesOf('openai').find(({ isNewest }) => isNewest);

test.runIf(newest)('the example shows a request, a job and a model call in one waterfall', async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const cwd = join(newest.staged, 'example');
  cpSync(join(root, 'docs/examples/job-and-model'), cwd, { recursive: true });
  const env = { REDIS_PORT: `${redis.port}` };
  const command = node(newest.major, '--import', './tracing.mjs', 'app.mjs');
  const { code, stdout, stderr } = await run(newest, command, { cwd, env });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toContain('Summary: Good tea, slow delivery.');
  expect(stdout.match(/^trace /gm), stdout).toHaveLength(1);
  expect(stdout).toMatch(
    /^POST .*\n.─ send reviews .*\n.{3}└─ process reviews .*\n.{6}└─ chat stand-in .*\n.{9}└─ POST /m,
  );

  // Under the flag, the request is drawn as it ends, and the job later. On a busy machine the job may end first.
  const flagged = await run(newest, withAuto(newest.major, 'app.mjs'), {
    cwd,
    env: { ...env, OTEL_TRACES_EXPORTER: 'waterfall' },
  });
  expect(flagged.stdout).toMatch(
    /(follows POST \/reviews\n|─ )process reviews .*chat stand-in {2}18→4 tokens/s,
  );
});

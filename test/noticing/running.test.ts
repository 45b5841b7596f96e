// The manual's samples for running an app. Those for pm2, Docker, pnpm and tsx are in the other files here.
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { samplesOf } from '../ecosystem/frameworks/samples.ts';
import { nodeBinary } from '../fixtures/prepare.mjs';
import { runCommand } from '../support/child.ts';
import { TRACEPARENT } from '../support/headers.ts';
import { runApp, runIn, selectsUnder, startTracing, writeApp } from './apps.ts';

/** The samples under a heading, by the file name on their first line. */
const filesOf = (heading) =>
  Object.fromEntries(samplesOf('running.md', heading).map((code) => [/^\/\/ (\S+)/.exec(code)[1], code]));

const ASKING = "import pg from 'pg'; import { askPg } from './calls.cjs';";

test("a forked child inherits the flag, and continues its parent's trace", async () => {
  expect(await runApp(filesOf('Child processes'))).toMatchObject({
    output: ['done'],
    paths: ['start report', 'start report > report'],
    stderr: '',
  });
});

test('the bundle is traced, away from any node_modules', async () => {
  const cwd = writeApp({ ...filesOf('Bundles'), 'app.js': `import 'tracehost/auto'; ${ASKING} askPg(pg);` });
  await runIn(cwd, ['build.mjs']);
  const elsewhere = mkdtempSync(join(tmpdir(), 'tracehost-bundle-'));
  onTestFinished(() => rmSync(elsewhere, { recursive: true }));
  cpSync(join(cwd, 'dist'), elsewhere, { recursive: true });
  expect(await runIn(elsewhere, ['app.cjs'])).toMatchObject({ paths: selectsUnder('pg'), stderr: '' });
});

test("a serverless handler's spans have arrived when it returns, in its caller's trace", async () => {
  const cwd = writeApp({
    ...filesOf('Other serverless platforms'),
    'app.mjs': `${ASKING} export const answer = () => askPg(pg);`,
    'platform.mjs': `
      import { handler } from './index.mjs';
      await handler({ headers: { traceparent: '${TRACEPARENT}' } });
      process.kill(process.pid, 'SIGKILL');`,
  });
  const { env, spans } = await startTracing();
  const ended = await runCommand(nodeBinary(24), ['platform.mjs'], {
    cwd,
    env: { ...env, OTEL_BSP_SCHEDULE_DELAY: '600000' },
  });
  expect(ended).toMatchObject({ signal: 'SIGKILL', stderr: '' });
  const [, traceId] = TRACEPARENT.split('-');
  expect(spans()).toMatchObject(['SELECT', 'pg', 'handler'].map((name) => ({ name, traceId })));
});

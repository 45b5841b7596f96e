// Installations in which a package does not lie in `node_modules/<name>`.
import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { nodeBinary } from '../fixtures/prepare.mjs';
import { runCommand } from '../support/child.ts';
import { commonJsApp, esApp, FLAG, installed, runIn, selectsUnder, writeApp } from './apps.ts';

const APPS = {
  'app.mjs': esApp("import postgres from 'postgres';", 'await askPostgres(postgres)'),
  'app.cjs': commonJsApp('', "await askPostgres(require('postgres'))"),
};
const TRACED = { paths: selectsUnder('postgres'), states: ['postgres 3.4.11 traced'], stderr: '' };

async function expectTraced(cwd, flags = []) {
  for (const node of [20, 24])
    for (const app of Object.keys(APPS))
      expect(await runIn(cwd, [...flags, ...FLAG, app], { node }), `${app} on Node ${node}`).toMatchObject(
        TRACED,
      );
}

describe('under Yarn', () => {
  /** From the fixture's own folders, with no registry. */
  async function installWith(linker) {
    const packages = ['@opentelemetry/api', 'postgres', 'tracehost', 'tslib'];
    const dependencies = Object.fromEntries(packages.map((name) => [name, `file:${installed(name)}`]));
    const manifest = JSON.stringify({ dependencies, resolutions: { tslib: dependencies.tslib } });
    const cwd = writeApp({ ...APPS, 'package.json': manifest, 'yarn.lock': '' });
    const env = {
      YARN_NODE_LINKER: linker,
      YARN_GLOBAL_FOLDER: join(cwd, '.yarn-global'),
      YARN_ENABLE_NETWORK: '0',
      YARN_ENABLE_TELEMETRY: '0',
      YARN_ENABLE_SCRIPTS: '0',
      YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
    };
    const yarn = installed('@yarnpkg/cli-dist/bin/yarn.js');
    const { code, stdout } = await runCommand(nodeBinary(24), [yarn, 'install'], { cwd, env });
    expect(code, stdout).toBe(0);
    return cwd;
  }

  test('a package in its store is traced', async () => {
    await expectTraced(await installWith('pnpm'));
  });

  test("a package under Plug'n'Play is traced", async () => {
    const flags = ['--no-warnings', '--require', './.pnp.cjs', '--experimental-loader', './.pnp.loader.mjs'];
    await expectTraced(await installWith('pnp'), flags);
  });
});

test("a package is traced where Nitro's build keeps one of several versions", async () => {
  const cwd = writeApp(APPS, ['postgres']);
  const [usual, stored] = ['postgres', '.nitro/postgres@3.4.11'].map((path) =>
    join(cwd, 'node_modules', path),
  );
  mkdirSync(join(cwd, 'node_modules/.nitro'));
  renameSync(usual, stored);
  symlinkSync(stored, usual);
  await expectTraced(cwd);
});

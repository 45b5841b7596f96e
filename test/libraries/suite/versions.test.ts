// The versions that the product claims are those that this suite runs.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { isBefore } from '../../../src/instrument/engine/catalog.ts';
import { LIBRARIES } from '../../../src/instrument/libraries/index.ts';
import { APP_FRAMEWORKS } from '../../../src/instrument/libraries/lists/app-frameworks.ts';
import { folderOf } from '../../fixtures/prepare.mjs';
import { descriptionOf, FOLDERS } from './folders.mjs';

// undici is run with the other HTTP clients.
test('every library with a description has a folder', () => {
  const listed = Object.keys(LIBRARIES).filter(
    (name) => !('builtIn' in LIBRARIES[name] || name in APP_FRAMEWORKS),
  );
  expect(FOLDERS.map(({ name }) => name).sort()).toEqual(listed.sort());
});

test.each(FOLDERS)('$name claims its oldest and its newest folder', async ({ name, versions }) => {
  const [oldest, newest] = LIBRARIES[name].packages[(await descriptionOf(name)).package ?? name];
  expect([isBefore(oldest, versions[0]), isBefore(versions[0], oldest)]).toEqual([false, false]);
  expect(newest).toBe(versions.at(-1));
});

// Their apps are built and run in test/ecosystem/frameworks.
test.each(Object.keys(APP_FRAMEWORKS))('%s claims the versions that its app is run on', (name) => {
  const [[packageName, [oldest, newest]]] = Object.entries(APP_FRAMEWORKS[name].packages);
  const installed = ['next', 'nuxt', 'older-frameworks', 'routers', 'vite-frameworks'].flatMap((fixture) => {
    const { packages } = JSON.parse(readFileSync(`${folderOf(fixture)}/package-lock.json`, 'utf8'));
    return packages[`node_modules/${packageName}`]?.version ?? [];
  });
  expect(installed).toContain(newest);
  expect(installed.map((version) => version.split('.', 2).join('.'))).toContain(oldest);
});

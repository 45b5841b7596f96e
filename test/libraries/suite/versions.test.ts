// The versions that the product claims are those that this suite runs.
import { expect, test } from 'vitest';
import { isBefore } from '../../../src/instrument/engine/catalog.ts';
import { LIBRARIES } from '../../../src/instrument/libraries/index.ts';
import { descriptionOf, FOLDERS } from './folders.mjs';

// undici is run with the other HTTP clients.
test('every library with a description has a folder', () => {
  const listed = Object.keys(LIBRARIES).filter((name) => !('builtIn' in LIBRARIES[name]));
  expect(FOLDERS.map(({ name }) => name).sort()).toEqual(listed.sort());
});

test.each(FOLDERS)('$name claims its oldest and its newest folder', async ({ name, versions }) => {
  const [oldest, newest] = LIBRARIES[name].packages[(await descriptionOf(name)).package ?? name];
  expect([isBefore(oldest, versions[0]), isBefore(versions[0], oldest)]).toEqual([false, false]);
  expect(newest).toBe(versions.at(-1));
});

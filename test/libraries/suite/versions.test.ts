// The versions that the product claims are those that this suite runs.
import { expect, test } from 'vitest';
import { isBefore } from '../../../src/instrument/engine/versions.ts';
import { LIBRARIES } from '../../../src/instrument/libraries/index.ts';
import { descriptionOf, FOLDERS } from './folders.mjs';

// undici has no description, and is run with the other HTTP clients.
test('every library with a description has a folder', () => {
  const listed = Object.keys(LIBRARIES).filter((name) => LIBRARIES[name].read);
  expect(FOLDERS.map(({ name }) => name).sort()).toEqual(listed.sort());
});

test.each(FOLDERS)('$name claims its oldest and its newest folder', async ({ name, versions }) => {
  const [oldest, newestMajor] = LIBRARIES[name].packages[(await descriptionOf(name)).package ?? name];
  expect([isBefore(oldest, versions[0]), isBefore(versions[0], oldest)]).toEqual([false, false]);
  expect(newestMajor).toBe(Number.parseInt(versions.at(-1), 10));
});

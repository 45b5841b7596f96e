// Parse Server from npm, unchanged, on MongoDB and Redis.
import { onTestFinished } from 'vitest';
import { start } from '../../support/servers/mongodb.mjs';
import { play, testOnAnyDatabase } from './parse/checks.ts';

async function playOnMongoDb() {
  const { port, stop } = await start();
  onTestFinished(stop);
  return play(`mongodb://127.0.0.1:${port}/parse`);
}

let playing;

testOnAnyDatabase(
  () => (playing ??= playOnMongoDb()),
  (collection) => ({
    define: [],
    signUp: [],
    create: [`insert ${collection}`],
    query: [`find ${collection}`],
    failQuery: [`find ${collection}!`],
    mutate: [`insert ${collection}`, `find ${collection}`],
    find: [`find ${collection}`],
    failFind: [`find ${collection}`],
  }),
);

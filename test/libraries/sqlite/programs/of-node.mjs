// Plays the scenarios with node:sqlite, which it gets in the way that its argument names.
import { createRequire } from 'node:module';
import { playAll } from './play-all.cjs';

const ways = {
  import: (id) => import(id),
  require: createRequire(import.meta.url),
  getBuiltinModule: (id) => process.getBuiltinModule(id),
};
const { DatabaseSync } = await ways[process.argv[2]]('node:sqlite');
playAll({ openDatabase: (file) => new DatabaseSync(file) });

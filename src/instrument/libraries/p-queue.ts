// p-queue starts a waiting task in the context of the one that has just ended. LangChain sends its model calls through it.
import { carry, defineLibrary } from '../../instrument.js';

export default [
  defineLibrary({
    package: 'p-queue',
    versions: { since: '6.0.1' },
    files: { 'dist/index.js': { 'default.prototype.add': carry } },
  }),
];

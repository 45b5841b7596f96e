import * as library from './load.mjs';
import { playAll } from './play-all.cjs';

await import('tracehost/auto');
await playAll(library);

import * as library from './load.mjs';
import { playAll } from './play-all.cjs';

await playAll(library);

import * as library from './load.mjs';
import { playAll } from './play-all.cjs';
import 'tracehost/auto';

playAll(library);

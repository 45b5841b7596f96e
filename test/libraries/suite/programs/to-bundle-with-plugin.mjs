import 'tracehost/auto';
import * as library from './load.mjs';
import { playAll } from './play-all.cjs';

playAll(library);

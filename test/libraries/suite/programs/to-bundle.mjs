import 'tracehost/register';
import { instrument } from 'tracehost/instrument';
import * as library from './load.mjs';
import { playAll } from './play-all.cjs';
import program from './scenarios.cjs';

instrument({ modules: process.argv.includes('--no-modules') ? {} : program.modules?.(library) });
playAll(library);

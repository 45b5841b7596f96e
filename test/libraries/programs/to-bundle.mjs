import 'tracehost/register';
import { instrument } from 'tracehost/instrument';
import * as libraries from './libraries.mjs';
import { playAll } from './suite.cjs';

instrument({ modules: { pg: libraries.pg } });
playAll(libraries);

import * as libraries from './libraries.mjs';
import { playAll } from './suite.cjs';

await import('tracehost/auto');
await playAll(libraries);

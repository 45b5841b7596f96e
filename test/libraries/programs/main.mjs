import * as libraries from './libraries.mjs';
import { playAll } from './suite.cjs';

await playAll(libraries);

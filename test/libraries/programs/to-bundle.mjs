import 'tracehost/register';
import { instrument } from 'tracehost/instrument';
import * as libraries from './libraries.mjs';
import { playAll } from './suite.cjs';

const { pg, mysql2, Redis: ioredis, redis } = libraries;
instrument({ modules: process.argv.includes('--no-modules') ? {} : { pg, mysql2, ioredis, redis } });
playAll(libraries);

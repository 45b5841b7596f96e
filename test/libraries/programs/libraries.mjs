export * as graphql from 'graphql';
export { default as Redis } from 'ioredis';
export { default as mysql2 } from 'mysql2';
export * as pg from 'pg';
export { default as Cursor } from 'pg-cursor';
export { default as QueryStream } from 'pg-query-stream';
export { default as postgres } from 'postgres';
export * as redis from 'redis';

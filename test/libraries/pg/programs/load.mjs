export * as pg from 'pg';
export { default as copy } from 'pg-copy-streams';
export { default as Cursor } from 'pg-cursor';
export { default as QueryStream } from 'pg-query-stream';

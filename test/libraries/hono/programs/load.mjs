export { serve } from '@hono/node-server';
export { Hono } from 'hono';
export { Hono as QuickHono } from 'hono/quick';
export { LinearRouter } from 'hono/router/linear-router';
export { RegExpRouter } from 'hono/router/reg-exp-router';
export { TrieRouter } from 'hono/router/trie-router';
export { Hono as TinyHono } from 'hono/tiny';

import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { Library } from '../suite/description.ts';
import { compiledAddon } from './addon.ts';

const sql = (summary, text) => ({
  'db.system.name': 'sqlite',
  'db.namespace': ':memory:',
  'db.query.summary': summary,
  'db.query.text': text,
});

export default {
  package: 'better-sqlite3',
  async prepare(staged) {
    const addon = await compiledAddon(join(staged, '../node_modules/better-sqlite3'));
    if (addon) symlinkSync(addon, join(staged, 'addon.node'));
  },
  expected: ({ atLeast }) => ({
    minimumNode: atLeast('13') ? 22 : 20,
    everySetup: false,
    trees: {
      'transaction first': ['BEGIN', 'COMMIT', 'PRAGMA'],
      table: ['CREATE users'],
      literal: ['SELECT users'],
      parameter: ['INSERT users'],
      'quoted names': ['SELECT users'],
      duplicate: ['INSERT users!'],
      'missing table': ['SELECT missing!'],
      'syntax error': ['SELECT!'],
      'masked above': ['caller!', '  SELECT!'],
      'prepared by another': ['runner', '  SELECT users', 'runner', '  SELECT users'],
      iterator: ['SELECT users', 'in loop'],
      'iterator that is left': ['SELECT users'],
      'iterator that fails': ['SELECT users!'],
      function: ['SELECT', '  in function'],
      file: ['SELECT'],
      closed: ['SELECT!'],
    },
    attributes: {
      literal: sql('SELECT users', 'select name from users where name in (?, ?, x?)'),
      'quoted names': sql('SELECT users', 'select [name], `name` from "users" where name = :name'),
      file: { ...sql('SELECT', 'select ? as one'), 'db.namespace': 'shop.db' },
    },
    failures: {
      duplicate: [
        'SQLITE_CONSTRAINT_PRIMARYKEY',
        'SQLITE_CONSTRAINT_PRIMARYKEY',
        'UNIQUE constraint failed: users.name',
      ],
      'missing table': ['SQLITE_ERROR', 'SQLITE_ERROR', 'no such table: missing'],
      'syntax error': ['SQLITE_ERROR', 'SQLITE_ERROR', 'syntax error'],
    },
    quotesSecret: 'syntax error',
    routes: { statements: (tag) => [tag, `select ? as ${tag}`, 'select ?'] },
  }),
} satisfies Library;

const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { startActiveSpan } = require('tracehost');
const { SECRET, mark } = require('./common.cjs');

exports.open = ({ openDatabase }) => {
  const database = openDatabase(':memory:');
  const insert = () => database.prepare('insert into users values (?)').run(SECRET);
  const misspell = () => database.exec(`select 1 where 1 '${SECRET}'`);
  const names = () => database.prepare('select name from users');
  return {
    close: () => database.close(),
    scenarios: {
      // Only better-sqlite3 has these, and makes their statements by itself.
      ...(database.transaction && {
        'transaction first': () => database.transaction(() => database.pragma('user_version'))(),
      }),
      table: () => void database.exec(`create table users (name text primary key default '${SECRET}')`),
      literal: () =>
        database.prepare(`select name from users where name in ('\\', '${SECRET}', x'aa')`).all(),
      parameter: insert,
      'quoted names': () =>
        database.prepare('select [name], `name` from "users" where name = :name').get({ name: SECRET }),
      duplicate: insert,
      'missing table': () => database.prepare('select * from missing'),
      'syntax error': misspell,
      'masked above': () => startActiveSpan('caller', misspell),
      'prepared by another': () => {
        const statement = names();
        return [1, 2].map(() => startActiveSpan('runner', () => statement.get()));
      },
      iterator: () => {
        for (const _ of names().iterate()) mark('in loop');
      },
      'iterator that is left': () => {
        for (const row of names().iterate()) return row;
      },
      'iterator that fails': () => [...database.prepare('select json(name) from users').iterate()],
      function: () => {
        database.function('marked', () => mark('in function') ?? 1);
        return database.prepare('select marked() as one').get();
      },
      file: () => {
        const folder = mkdtempSync(join(tmpdir(), SECRET));
        const other = openDatabase(join(folder, 'shop.db'));
        const row = other.prepare('select 1 as one').get();
        other.close();
        rmSync(folder, { recursive: true });
        return row;
      },
      closed: () => {
        const other = openDatabase(':memory:');
        other.close();
        other.exec('select 1');
      },
      ...(database.createTagStore && {
        'tag store': () => database.createTagStore().get`select name from users where name = ${SECRET}`,
      }),
    },
  };
};

exports.connect = ({ openDatabase }) => {
  const database = openDatabase(':memory:');
  return { database, shared: database.prepare('select ?'), close: () => database.close() };
};

exports.routes = {
  async statements({ database, shared }, tag) {
    database.prepare(`select 1 as ${tag}`).get();
    await mark(tag);
    shared.all(tag);
  },
};

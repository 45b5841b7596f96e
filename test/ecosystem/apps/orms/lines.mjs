// Plays queries of ORMs, several at once on one connection. `support/source-lines.ts` explains the marks.

import { sql } from 'drizzle-orm';
import { drizzle as drizzleOnMysql } from 'drizzle-orm/mysql2';
import { drizzle as drizzleOnPg } from 'drizzle-orm/node-postgres';
import { drizzle as drizzleOnPostgres } from 'drizzle-orm/postgres-js';
import createKnex from 'knex';
import mysql2 from 'mysql2/promise';
import pg from 'pg';
import postgres from 'postgres';
import { startActiveSpan } from 'tracehost';

const ports = JSON.parse(process.env.SERVER_PORTS);
const host = '127.0.0.1';
const address = { host, port: ports.postgres, user: 'postgres', database: 'postgres' };
const pools = [
  new pg.Pool({ ...address, max: 1 }),
  postgres({ ...address, max: 1 }),
  mysql2.createPool({ host, port: ports.mariadb, user: 'root', connectionLimit: 1 }),
];
const [onPg, onPostgres, onMysql] = [drizzleOnPg, drizzleOnPostgres, drizzleOnMysql].map((open, at) =>
  open(pools[at]),
);
const knex = createKnex({ client: 'pg', connection: address, pool: { min: 0, max: 1 } });
const one = (database) => database.select({ one: sql`1` }).from(sql`(select 1) as numbers`);

const scenarios = {
  async drizzleOnPg() {
    await one(onPg); // <- drizzleOnPg
    await Promise.all([one(onPg), one(onPg)]); // <- drizzleOnPg
  },
  async drizzleOnPostgres() {
    await one(onPostgres); // <- drizzleOnPostgres
    await Promise.all([one(onPostgres), one(onPostgres)]); // <- drizzleOnPostgres
  },
  async drizzleOnMysql() {
    await one(onMysql); // <- drizzleOnMysql
    await Promise.all([one(onMysql), one(onMysql)]); // <- drizzleOnMysql
  },
  async knex() {
    await knex.select(1); // <- knex
    await Promise.all([knex.select(2), knex.select(3)]); // <- knex
  },
};

// As it connects, a driver or an ORM sends queries of its own.
await Promise.all(Object.values(scenarios).map((work) => work()));
const round = () =>
  Object.entries(scenarios).map(([name, work]) => startActiveSpan(`scenario: ${name}`, work));
await Promise.all([...round(), ...round(), ...round()]);
await Promise.all([...pools.map((pool) => pool.end()), knex.destroy()]);

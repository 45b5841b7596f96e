// For each ORM, a function that connects to a server and gives `insert(table, row)` and `close()`.
import { eq } from 'drizzle-orm';
import * as mysqlCore from 'drizzle-orm/mysql-core';
import { drizzle as drizzleOnMysql } from 'drizzle-orm/mysql2';
import { drizzle as drizzleOnPg } from 'drizzle-orm/node-postgres';
import * as pgCore from 'drizzle-orm/pg-core';
import { drizzle as drizzleOnPostgres } from 'drizzle-orm/postgres-js';
import knex from 'knex';
import { Kysely, MysqlDialect, PostgresDialect } from 'kysely';
import mysql2 from 'mysql2';
import pg from 'pg';
import postgres from 'postgres';
import { DataTypes, Sequelize } from 'sequelize';
import { DataSource } from 'typeorm';

const poolOf = ({ isPostgres, address }) => (isPostgres ? new pg.Pool(address) : mysql2.createPool(address));

function drizzle(database, { isPostgres }, client) {
  const { text, pgTable, mysqlTable = pgTable } = isPostgres ? pgCore : mysqlCore;
  const tableOf = (name) => mysqlTable(name, { name: text('name'), age: text('age') });
  return {
    insert: (table, row) => database.insert(tableOf(table)).values(row),
    find: (name, value) =>
      ((table) => database.select().from(table).where(eq(table.name, value)))(tableOf(name)),
    close: () => client.end(),
  };
}

export const ORMS = {
  Drizzle(server) {
    const pool = poolOf(server);
    return drizzle((server.isPostgres ? drizzleOnPg : drizzleOnMysql)(pool), server, pool);
  },
  'Drizzle on Postgres.js'(server) {
    if (!server.isPostgres) return undefined;
    const sql = postgres(server.address);
    return drizzle(drizzleOnPostgres(sql), server, sql);
  },
  knex({ isPostgres, address }) {
    const database = knex({ client: isPostgres ? 'pg' : 'mysql2', connection: address, log: { warn() {} } });
    return {
      insert: (table, row) => database(table).insert(row),
      find: (table, name) => database(table).where({ name }),
      close: () => database.destroy(),
    };
  },
  Kysely(server) {
    const Dialect = server.isPostgres ? PostgresDialect : MysqlDialect;
    const database = new Kysely({ dialect: new Dialect({ pool: poolOf(server) }) });
    return {
      insert: (table, row) => database.insertInto(table).values(row).execute(),
      find: (table, name) => database.selectFrom(table).selectAll().where('name', '=', name).execute(),
      close: () => database.destroy(),
    };
  },
  Sequelize({ isPostgres, address }) {
    const dialect = isPostgres ? 'postgres' : 'mysql';
    const database = new Sequelize({ ...address, username: address.user, dialect, logging: false });
    const columns = () => ({ name: { type: DataTypes.STRING, primaryKey: true }, age: DataTypes.STRING });
    const modelOf = (tableName) => database.define(tableName, columns(), { tableName, timestamps: false });
    return {
      insert: (table, row) => modelOf(table).create(row),
      find: (table, name) => modelOf(table).findAll({ where: { name } }),
      close: () => database.close(),
    };
  },
  async TypeORM({ isPostgres, address }) {
    const type = isPostgres ? 'postgres' : 'mariadb';
    const database = await new DataSource({ ...address, username: address.user, type }).initialize();
    const builder = () => database.createQueryBuilder();
    return {
      insert: (table, row) => builder().insert().into(table, Object.keys(row)).values(row).execute(),
      find: (table, name) =>
        builder().select('1').from(table, 'one').where('name = :name', { name }).getRawMany(),
      close: () => database.destroy(),
    };
  },
};

// knex and Sequelize. Their statements have the spans of their drivers, but their pools are their own.
import type { Attributes } from '@opentelemetry/api';
import { type Call, defineLibrary, label, untraced } from '../../instrument.js';

interface Server {
  database?: unknown;
  host?: unknown;
  port?: unknown;
}

/** The dialects whose drivers' spans have another name for their system. */
const SYSTEMS: Record<string, string | undefined> = {
  mariadb: 'mysql',
  mssql: 'microsoft.sql_server',
  oracle: 'oracle.db',
  postgres: 'postgresql',
  sqlite3: 'sqlite',
};

function attributesOf(dialect: string, { database, host, port }: Server = {}): Attributes {
  return {
    'db.system.name': SYSTEMS[dialect] ?? dialect,
    'db.namespace': label(database),
    'server.address': label(host),
    'server.port': Number(port) || undefined,
  };
}

/** A pool connects for whoever is next in line, also upon a release. The statements that set a session up are no request's. */
function manageConnections(call: Call): void {
  call.context = untraced();
}

function acquireConnection(call: Call<{ dialect: string; connectionSettings?: Server }>): void {
  const { self: client } = call;
  call.timeWait(() => attributesOf(client.dialect, client.connectionSettings));
  manageConnections(call);
}

function getConnection(call: Call<{ dialectName: string; config: Server }>): void {
  const { self: manager } = call;
  call.timeWait(() => attributesOf(manager.dialectName, manager.config));
}

export default [
  defineLibrary({
    package: 'knex',
    versions: { since: '2' },
    files: {
      'lib/client.js': {
        'prototype.acquireConnection': acquireConnection,
        'prototype.releaseConnection': manageConnections,
      },
    },
  }),
  defineLibrary({
    package: 'sequelize',
    versions: { since: '6', before: '7' },
    files: {
      '{,dist/}lib/dialects/abstract/connection-manager.js': {
        'prototype.getConnection': getConnection,
        'prototype._connect': manageConnections,
      },
    },
  }),
];

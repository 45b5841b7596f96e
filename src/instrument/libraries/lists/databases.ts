// Clients of databases and caches.
import { onDemand } from '../../../runtime/on-demand.js';
import type { LibraryInfo } from '../../library-info.js';
import { VENDORS_TRACERS } from './node.js';

// biome-ignore format: a library is one line.
export const DATABASES: Record<string, LibraryInfo> = {
  /** A span for each query, such as `SELECT orders` */
  pg: { read: () => onDemand<typeof import('../pg.js')>().default, packages: { pg: ['8.0.3', '8.23.1'], 'pg-pool': null }, othersShowBy: 'wrapper', otherTracers: VENDORS_TRACERS },

  /** A span for each query */
  postgres: { read: () => onDemand<typeof import('../postgres.js')>().default, packages: { postgres: ['3.0', '4.4.0'] }, hasEsBuild: true, channels: ['tracing:postgres:query:start', 'tracing:postgres:connect:start'] },

  /** A span for each query */
  mysql2: { read: () => onDemand<typeof import('../mysql2.js')>().default, packages: { mysql2: ['2.3', '3.27.0'] } },

  /** A span for each query */
  mariadb: { read: () => onDemand<typeof import('../mariadb.js')>().default, packages: { mariadb: ['3.4.5', '3.5.5'] }, hasEsBuild: true },

  /** A span for each statement that is run */
  sqlite: { read: () => onDemand<typeof import('../sqlite.js')>().default, packages: { 'better-sqlite3': ['11.0.0', '13.2.0'], 'node:sqlite': ['22.22.3', '26.10.0'] } },

  /** A span for a wait for its pool, beside the driver's spans */
  knex: { read: () => onDemand<typeof import('../pools.js')>().default, packages: { knex: ['2.0', '3.3.0'] } },

  /** A span for a wait for its pool, beside the driver's spans */
  sequelize: { read: () => onDemand<typeof import('../pools.js')>().default, packages: { sequelize: ['6.1', '6.37.8'] } },

  /** A span for each command, such as `GET` */
  ioredis: { read: () => onDemand<typeof import('../ioredis.js')>().default, packages: { ioredis: ['4.0', '6.2.0'] } },

  /** A span for each command, and one for a whole `MULTI` or `PIPELINE` */
  redis: { read: () => onDemand<typeof import('../redis/index.js')>().default, packages: { redis: ['4.0.0', '6.4.0'], '@redis/client': null, '@node-redis/client': null } },

  /** A span for each command, such as `find orders` */
  mongodb: { read: () => onDemand<typeof import('../mongodb/index.js')>().default, packages: { mongodb: ['4.0', '8.0.0'], mongoose: ['6.0', '9.14.1'] } },

  /** A span for each operation, such as `User.findMany`, above the driver's spans */
  prisma: { read: () => onDemand<typeof import('../prisma.js')>().default, packages: { '@prisma/client': ['7.0', '7.10.1'], '@prisma/client-runtime-utils': null }, olderNeed: '@prisma/instrumentation', statementSpan: 'prisma:client:db_query' },
};

// Well-known packages that we do not trace. Each has a line in the report, which says what to do.
import type { UntracedPackage } from '../../listing.js';

export const UNTRACED: Record<string, UntracedPackage> = {
  'cassandra-driver': { official: 'cassandra-driver' },
  memcached: { official: 'memcached' },
  mysql: { official: 'mysql' },
  oracledb: { official: 'oracledb' },
  restify: { official: 'restify' },
  tedious: { official: 'tedious' },
};

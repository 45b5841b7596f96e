// How Parse Server is started, for the tests and the benchmark: by its own CLI, with a configuration file.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderOf } from '../../../fixtures/prepare.mjs';
import { freePort, LOOPBACK } from '../../../support/server-process.mjs';

export const APP_ID = 'notes';
export const MASTER_KEY = 'planted-master-key';
export const READY = /parse-server running on/;

const PACKAGE = join(folderOf('parse'), 'node_modules/parse-server');

/** The server trusts loopback, and never asks for the password. */
export const postgresUri = (port) => `postgres://postgres:planted-db-password@${LOOPBACK}:${port}/postgres`;

/**
 * Needs the fixture to be staged. Run it without inherited variables: Apollo reports usage only with `APOLLO_KEY`, and
 * nothing else calls out unless push or a login provider is configured.
 */
export async function parseCommand({ databaseUri, redisPort }) {
  const cwd = join(folderOf('parse'), '.tmp');
  const port = await freePort();
  const origin = `http://${LOOPBACK}:${port}`;
  const config = {
    appId: APP_ID,
    masterKey: MASTER_KEY,
    host: LOOPBACK,
    port,
    serverURL: `${origin}/parse`,
    databaseURI: databaseUri,
    cacheAdapter: {
      module: join(PACKAGE, 'lib/Adapters/Cache/RedisCacheAdapter.js'),
      options: { url: `redis://${LOOPBACK}:${redisPort}` },
    },
    mountGraphQL: true,
    logsFolder: null,
  };
  const file = join(cwd, `config-${port}.json`);
  writeFileSync(file, JSON.stringify(config));
  return { cwd, origin, args: [join(PACKAGE, 'bin/parse-server'), file] };
}

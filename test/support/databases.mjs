// Real servers by name: each file in servers/ exports `start()`, which gives `{ port, halt, resume, stop }`.
import { readdirSync } from 'node:fs';

export { start as startMariaDb } from './servers/mariadb.mjs';
export { start as startPostgres } from './servers/postgres.mjs';
export { start as startRedis } from './servers/redis.mjs';

const folder = new URL('servers/', import.meta.url);

async function moduleOf(name) {
  const files = readdirSync(folder);
  if (!files.includes(`${name}.mjs`))
    throw new Error(`No server is called ${name}. There are: ${files.join(', ')}`);
  return import(new URL(`${name}.mjs`, folder).href);
}

/** Starts the servers of these names, and handles them as one. `ports` has each one's port under its name. */
export async function startServers(names) {
  const modules = await Promise.all(names.map(moduleOf));
  // First, since it blocks the thread, and would use up the time that the others have to start.
  for (const { install } of modules) install?.();
  const servers = await Promise.all(modules.map(({ start }) => start()));
  const onAll = (method) => async () => void (await Promise.all(servers.map((server) => server[method]())));
  return {
    ports: Object.fromEntries(names.map((name, index) => [name, servers[index].port])),
    halt: onAll('halt'),
    resume: onAll('resume'),
    stop: onAll('stop'),
  };
}

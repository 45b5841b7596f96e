// The connection behind a queue, a worker or a flow producer.

interface Address {
  host?: string;
  port?: number;
}

interface Pool {
  _clients?: Address[];
}

export interface Connection {
  /** On PostgreSQL. */
  pool?: Pool;
  _client?: {
    /** node-redis has its address in `socket`. */
    options?: Address & { path?: string; sentinels?: Address[] | null; socket?: Address };
    /** Only a cluster has them. */
    startupNodes?: Address[];
  };
}

export interface Connected {
  name?: string;
  opts?: { telemetry?: unknown };
  connection?: Connection;
  /** From version 6. */
  backend?: { connection?: Connection };
  /** In Bull. */
  client?: Connection['_client'];
}

export function connectionOf(owner: Connected): Connection | undefined {
  return owner.backend?.connection ?? owner.connection ?? (owner.client && { _client: owner.client });
}

export function hasOwnTelemetry(owner: Connected): boolean {
  return Boolean(owner.opts?.telemetry);
}

/** A pool has no client while it is idle, so its address is kept. */
const addresses = new WeakMap<Pool, Address>();

/** Only a client knows what a connection string or the environment has said. */
export function addressOf(pool: Pool): Address | undefined {
  const { host, port } = pool._clients?.[0] ?? {};
  if (host !== undefined && port !== undefined && !addresses.has(pool)) addresses.set(pool, { host, port });
  return addresses.get(pool);
}

/** Undefined where no single host is meant: ioredis then still has `localhost` in its options. */
export function serverOf(owner: Connected): Address | undefined {
  const { pool, _client: client } = connectionOf(owner) ?? {};
  if (pool !== undefined) return addressOf(pool);
  const { options, startupNodes } = client ?? {};
  return startupNodes || options?.sentinels || options?.path ? undefined : (options?.socket ?? options);
}

export function hostsOf(owner: Connected): (string | undefined)[] {
  const { options, startupNodes } = connectionOf(owner)?._client ?? {};
  return (startupNodes ?? options?.sentinels ?? [serverOf(owner)]).map((address) => address?.host);
}

// The Redis connection behind a queue, a worker or a flow producer.

interface Address {
  host?: string;
  port?: number;
}

export interface Connection {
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
}

export function connectionOf(owner: Connected): Connection | undefined {
  return owner.backend?.connection ?? owner.connection;
}

export function hasOwnTelemetry(owner: Connected): boolean {
  return Boolean(owner.opts?.telemetry);
}

/** Undefined where no single host is meant: ioredis then still has `localhost` in its options. */
export function serverOf(owner: Connected): Address | undefined {
  const { options, startupNodes } = connectionOf(owner)?._client ?? {};
  return startupNodes || options?.sentinels || options?.path ? undefined : (options?.socket ?? options);
}

export function hostsOf(owner: Connected): (string | undefined)[] {
  const { options, startupNodes } = connectionOf(owner)?._client ?? {};
  return (startupNodes ?? options?.sentinels ?? [serverOf(owner)]).map((address) => address?.host);
}

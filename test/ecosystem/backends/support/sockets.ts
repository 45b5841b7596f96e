import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { createServer } from 'node:net';

/**
 * Distinct ports that are free on loopback. They lie below the range that the system hands out by itself,
 * so that no other socket is given one before its server starts, or while it restarts.
 */
export async function freePorts(count) {
  const held = [];
  while (held.length < count) {
    const server = createServer().listen(randomInt(20_000, 32_000), '127.0.0.1');
    try {
      await once(server, 'listening');
      held.push(server);
    } catch (error) {
      if (error.code !== 'EADDRINUSE') throw error;
    }
  }
  const ports = held.map((server) => server.address().port);
  await Promise.all(held.map((server) => once(server.close(), 'close')));
  return ports;
}

const TCP_LISTEN = '0A';

/** Linux's `0100007F:1F90` as `127.0.0.1:8080`. An IPv6 host stays in hexadecimal. */
function readableAddress(address) {
  const [host, port] = address.split(':');
  const readableHost = host.length === 8 ? Buffer.from(host, 'hex').reverse().join('.') : `[${host}]`;
  return `${readableHost}:${Number.parseInt(port, 16)}`;
}

/** A descriptor or a table may be absent: the one was closed meanwhile, the other needs IPv6. */
function emptyIfAbsent(read) {
  try {
    return read();
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
    return '';
  }
}

/** The process's listening TCP sockets and all its UDP sockets, sorted, as `tcp 127.0.0.1:8080`. Needs Linux. */
export function listenersOf(pid) {
  const open = readdirSync(`/proc/${pid}/fd`).map((descriptor) =>
    emptyIfAbsent(() => readlinkSync(`/proc/${pid}/fd/${descriptor}`)),
  );
  const listeners = [];
  for (const protocol of ['tcp', 'tcp6', 'udp', 'udp6']) {
    const table = emptyIfAbsent(() => readFileSync(`/proc/${pid}/net/${protocol}`, 'utf8'));
    for (const row of table.split('\n')) {
      const { 1: address, 3: state, 9: inode } = row.trim().split(/\s+/);
      if (open.includes(`socket:[${inode}]`) && (protocol.startsWith('udp') || state === TCP_LISTEN))
        listeners.push(`${protocol} ${readableAddress(address)}`);
    }
  }
  return listeners.sort();
}

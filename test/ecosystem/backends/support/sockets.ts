import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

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

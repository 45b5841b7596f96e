import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { findProgram, freePort, LOOPBACK, startServer } from '../../support/server-process.mjs';
import { start as startRedis } from '../../support/servers/redis.mjs';
import { copiesOf, play, withAuto } from '../suite/play.ts';
import { labelOf, orphansOf, spansIn } from '../suite/spans.ts';

const servers = {};

/** `files` gives the contents of files by name, for the server's port. */
function startConfigured(name, readyText, files, ...flags) {
  const serve = (folder, port) => {
    for (const [file, text] of Object.entries(files(port))) writeFileSync(join(folder, file), `${text}\n`);
    const program = findProgram('redis-server', 'redis-server');
    return [program, join(folder, 'redis.conf'), '--bind', LOOPBACK, '--port', `${port}`, ...flags];
  };
  return startServer({ name, serve, readyText, stopSignal: 'SIGKILL' });
}

beforeAll(async () => {
  const bus = await freePort();
  servers.cluster = await startConfigured('cluster', 'Ready to accept connections', (port) => ({
    'redis.conf': `cluster-enabled yes\ncluster-port ${bus}\ncluster-announce-ip ${LOOPBACK}\nsave ""`,
    'nodes.conf': `${'a'.repeat(40)} ${LOOPBACK}:${port}@${bus} myself,master - 0 0 1 connected 0-16383`,
  }));
  servers.master = await startRedis();
  const watching = () => ({ 'redis.conf': `sentinel monitor main ${LOOPBACK} ${servers.master.port} 1` });
  servers.sentinel = await startConfigured('sentinel', '+monitor', watching, '--sentinel');
});

afterAll(() => Promise.all(Object.values(servers).map((server) => server.stop())));

for (const copy of copiesOf('redis'))
  test(`${copy.title} has one span for a call of a cluster or a sentinel, and none for connecting`, async () => {
    const ports = Object.fromEntries(Object.entries(servers).map(([name, { port }]) => [name, port]));
    const env = { SERVER_PORTS: JSON.stringify(ports) };
    const { spans } = await play(copy, withAuto(copy.major, 'topologies.cjs'), { env });
    const answering = {
      cluster: ports.cluster,
      ...(!copy.version.startsWith('4.') && { sentinel: ports.master }),
    };
    for (const [name, port] of Object.entries(answering)) {
      expect(spansIn(spans, `connect ${name}`).map(labelOf)).toEqual([]);
      for (const number of [0, 1, 2])
        expect(
          spansIn(spans, `${name} ${number}`).map((span) => [labelOf(span), span.attributes['server.port']]),
        ).toEqual([
          [`GET key${number}`, port],
          ['MULTI', port],
        ]);
    }
    expect(orphansOf(spans)).toEqual([]);
  });

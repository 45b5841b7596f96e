// Parse Server under the flag, on any database, with a Redis and a collector of its own.
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { nodeBinary } from '../../../fixtures/prepare.mjs';
import { startCommand } from '../../../support/child.ts';
import { startCollector } from '../../../support/collector.ts';
import { startRedis } from '../../../support/databases.mjs';
import { LOOPBACK } from '../../../support/server-process.mjs';
import { parseCommand, READY } from './command.mjs';

/** The name of each command that Redis has run, as often as it has, but for those of a handshake. */
async function commandsRunBy(port) {
  const socket = connect(port, LOOPBACK);
  socket.write('INFO commandstats\r\nQUIT\r\n');
  return [...(await text(socket)).matchAll(/^cmdstat_(?!client|hello)(\w+):calls=(\d+)/gm)].flatMap(
    ([, name, calls]) => Array(Number(calls)).fill(name.toUpperCase()),
  );
}

/** Resolves when it is ready. `stop()` ends it as a supervisor would, and gives its output and all its spans. */
export async function startParse(databaseUri, { variables = {}, flags = [] } = {}) {
  const [redis, collector] = await Promise.all([startRedis(), startCollector()]);
  onTestFinished(redis.stop);
  const { cwd, origin, args } = await parseCommand({ databaseUri, redisPort: redis.port });
  const nothingInherited = Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined]));
  const env = {
    ...nothingInherited,
    NODE_ENV: 'production',
    OTEL_SERVICE_NAME: 'parse',
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin,
    OTEL_BSP_SCHEDULE_DELAY: '100',
    ...variables,
  };
  const app = startCommand(nodeBinary(24), [...flags, '--import', 'tracehost/auto', ...args], { cwd, env });
  await app.printed(READY);
  return {
    origin,
    spans: collector.spans,
    /** Its exit code says nothing: Apollo raises the signal again, and Parse Server fails at its second shutdown. */
    async stop() {
      app.child.kill('SIGTERM');
      const { stdout, stderr } = await app.done;
      return { stdout, stderr, spans: collector.spans, redisCommands: await commandsRunBy(redis.port) };
    },
  };
}

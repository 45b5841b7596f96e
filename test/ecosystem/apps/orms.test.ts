// ORMs rewrite and wrap their drivers' errors, and some add the parameters. None of those may reach a span.
import { expect, onTestFinished, test } from 'vitest';
import { folderOf, nodeBinary } from '../../fixtures/prepare.mjs';
import { runCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { startServers } from '../../support/databases.mjs';

test('a secret in a failing query reaches no span through Drizzle, knex, Kysely, Sequelize or TypeORM', async () => {
  const { ports, stop } = await startServers(['postgres', 'mariadb']);
  onTestFinished(stop);
  const { origin, spans } = await startCollector();
  const env = { SERVER_PORTS: JSON.stringify(ports), OTEL_EXPORTER_OTLP_ENDPOINT: origin };
  const { code, stdout, stderr } = await runCommand(
    nodeBinary(24),
    ['--import', 'tracehost/auto', 'main.mjs'],
    {
      cwd: `${folderOf('orms')}/.tmp`,
      env,
    },
  );
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });

  // Eleven pairs of an ORM and a server, three failures, and seven ways of passing the error on.
  const cases = JSON.parse(stdout);
  expect(cases).toHaveLength(11 * 3 * 7);
  const quoting = cases.filter(({ holdsSecret }) => holdsSecret).map(({ name }) => name.split(':')[0]);
  expect(new Set(quoting).size).toBe(11);

  const rootOf = ({ traceId }) => spans.find((span) => span.traceId === traceId && !span.parentSpanId).name;
  const leaks = spans.filter((span) => JSON.stringify(span).includes('hunter2'));
  expect(leaks.map((span) => `${rootOf(span)}: ${span.name}: ${span.status?.message}`)).toEqual([]);
  const handlers = spans.filter(({ name }) => name === 'handler');
  expect(handlers.filter(({ status }) => status.code === 2 && status.message)).toHaveLength(cases.length);
});

import { expect, onTestFinished, test } from 'vitest';
import { folderOf, nodeBinary } from '../../fixtures/prepare.mjs';
import { plain } from '../../libraries/suite/spans.ts';
import { runCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { startServers } from '../../support/databases.mjs';
import { markedLines, recordedLines } from '../../support/source-lines.ts';

test('a query of Drizzle or knex has the line that awaits it, on Node 20 and 24', async () => {
  const { ports, stop } = await startServers(['postgres', 'mariadb']);
  onTestFinished(stop);
  const file = `${folderOf('orms')}/.tmp/lines.mjs`;
  for (const major of [20, 24]) {
    const { origin, spans } = await startCollector();
    const env = {
      SERVER_PORTS: JSON.stringify(ports),
      OTEL_EXPORTER_OTLP_ENDPOINT: origin,
      TRACEHOST_EXPLAIN: 'true',
    };
    const options = { cwd: folderOf('orms'), env };
    const { code, stderr } = await runCommand(
      nodeBinary(major),
      ['--import', 'tracehost/auto', file],
      options,
    );
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(recordedLines(spans.map(plain))).toEqual(markedLines(file));
  }
});

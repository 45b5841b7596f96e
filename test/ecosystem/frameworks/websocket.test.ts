import { expect, inject, test } from 'vitest';
import { runCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { attributeOf } from '../../support/decode.mjs';
import { pathsOf } from './traces.ts';

test("a handshake of ws is a server span, and the connection's later work is not in its trace", async () => {
  const { origin, spans } = await startCollector();
  const { code, stderr } = await runCommand(process.execPath, ['--import', 'tracehost/auto', 'chat.js'], {
    cwd: inject('staged').services,
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: origin },
  });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const handshakes = ['GET', 'GET > GET', 'GET > GET > check'].flatMap((path) => [path, path]);
  expect(pathsOf(spans)).toEqual([...handshakes, 'message', 'timer']);
  const statuses = spans
    .filter(({ kind }) => kind === 2)
    .map((span) => Number(attributeOf(span, 'http.response.status_code')));
  expect(statuses).toEqual([101, 401]);
});

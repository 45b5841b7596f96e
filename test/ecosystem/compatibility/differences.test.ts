// What the official SDK's own tests expect, and `docs/migrating-from-opentelemetry.md` declares that we do otherwise.
import { expect, inject, test } from 'vitest';
import { LINES, nodeBinary } from '../../fixtures/prepare.mjs';
import { runCommand } from '../../support/child.ts';

test.each(LINES)('the declared differences from $name are real', async ({ name, node }) => {
  const [official, ours] = await Promise.all(
    ['official', 'tracehost'].map(async (side) => {
      const cwd = inject('staged')[name];
      const { code, stdout, stderr } = await runCommand(nodeBinary(node), ['differences.mjs', side], { cwd });
      expect(code, stderr).toBe(0);
      return JSON.parse(stdout);
    }),
  );
  expect(official).toEqual({
    traceStateKeys: ['a', 'b', 'c', 'd'],
    isContextSeen: { byAnother: false, whenDisabled: true },
    selfMetrics: { scope: '@opentelemetry/sdk-trace', errorTypes: ['TypeError'] },
    exceptions: { withCode: [{ 'exception.type': '12' }], withStatus: [] },
  });
  expect(ours).toEqual({
    traceStateKeys: ['b', 'c', 'd', 'e'],
    isContextSeen: { byAnother: true, whenDisabled: false },
    selfMetrics: { scope: 'tracehost', errorTypes: ['export_failed'] },
    exceptions: {
      withCode: [{ 'exception.type': '12', 'exception.message': '{"code":12}' }],
      withStatus: [{ 'exception.message': '{"status":404}' }],
    },
  });
});

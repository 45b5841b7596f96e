// A worker thread's ended spans arrive, once each, although it sleeps or is terminated.
import { describe, expect, inject, test, vi } from 'vitest';
import { nodeBinary } from '../../fixtures/prepare.mjs';
import { startCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';

const TASKS = Array.from({ length: 20 }, (_, index) => `task ${index}`).sort();

describe.each([20, 24])('on Node %i', (node) => {
  async function start(program) {
    const collector = await startCollector();
    const { done } = startCommand(nodeBinary(node), ['--import', 'tracehost/auto', 'threads.cjs', program], {
      cwd: inject('staged'),
      env: { OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin },
    });
    return { done, arrived: () => collector.names().sort() };
  }

  test.each([
    ['a Piscina pool that is destroyed', 'poolDestroyed'],
    ['a Piscina pool that is left idle', 'poolLeft'],
    ['a Worker that is terminated', 'terminated'],
    ['a Worker whose process exits', 'exited'],
  ])('from %s', async (_name, program) => {
    const { done, arrived } = await start(program);
    expect([await done, arrived()]).toEqual([{ code: 0, signal: null, stdout: '', stderr: '' }, TASKS]);
  });

  test('from a Piscina pool that sleeps, while its process runs on', async () => {
    const { arrived } = await start('poolAsleep');
    await vi.waitFor(() => expect(arrived()).toEqual(TASKS), 60_000);
  });
});

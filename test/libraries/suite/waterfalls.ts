// What the waterfall makes of a library's real spans. `programs/loops.cjs` plays each case in a trace of its own.
import { expect } from 'vitest';
import { run, withAuto } from './play.ts';

/** By case: its rows without times and bars, and its findings of repeats without time and place. */
export async function waterfallsOf(copy) {
  const env = { OTEL_TRACES_EXPORTER: 'waterfall' };
  const { code, stdout, stderr } = await run(copy, withAuto(copy.major, 'loops.cjs'), { env });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const rows = {};
  const repeats = {};
  for (const block of stdout.split('\n\n')) {
    const name = /^scenario: (.*?) +[\d.]+ [µm]?s /m.exec(block)?.[1];
    if (name === undefined) continue;
    rows[name] = block.match(/^[ │├└].*?(?= +[\d.]+ [µm]?s [·█])/gm);
    repeats[name] = block.match(/(?<=^! )The same .*? times/gm) ?? [];
  }
  return { rows, repeats };
}

// An app's mistakes end it as they do untraced, except where a library acts otherwise once its channel has a subscriber.
import { describe, expect, test } from 'vitest';
import { node, run, withAuto } from './play.ts';

async function outcomes(major, mishap) {
  const runs = [node, withAuto].map(async (start) => {
    const { code, stdout, stderr } = await run(start(major, 'mishaps.cjs', mishap));
    // The rest of a crash's report is its stack, which has our frames in it.
    return { code, stdout, error: /^\w*[eE]rror\b.*/m.exec(stderr)?.[0] ?? stderr };
  });
  const [untraced, traced] = await Promise.all(runs);
  return { untraced, traced };
}

describe.each([20, 24])('on Node %i', (major) => {
  test.each([
    ['pg: an unhandled rejection', 'does not exist'],
    ['pg: a query with no error listener', 'does not exist'],
    ['pg: a callback that throws', 'the callback failed'],
    ['mysql2: an unhandled rejection', "doesn't exist"],
    ['mysql2: a callback that throws', 'the callback failed'],
    ['mysql2: a connection with no error listener', 'Unknown database'],
    ['postgres: an unhandled rejection', 'does not exist'],
    ['ioredis: a callback that throws', 'the callback failed'],
    ['redis: an unhandled rejection', 'unknown command'],
    ['redis: a connection with no error listener', 'out of range'],
  ])('"%s" crashes the app as it does untraced', async (mishap, text) => {
    const { untraced, traced } = await outcomes(major, mishap);
    expect(untraced).toMatchObject({ code: 1, error: expect.stringContaining(text) });
    expect(traced).toEqual(untraced);
  });

  test.each([
    ['mysql2: a query with no error listener', "doesn't exist"],
    ['ioredis: an unhandled rejection', 'unknown command'],
  ])('"%s" is swallowed by the library when traced', async (mishap, text) => {
    const { untraced, traced } = await outcomes(major, mishap);
    expect(untraced).toMatchObject({ code: 1, error: expect.stringContaining(text) });
    expect(traced).toEqual({ code: 0, stdout: 'survived\n', error: '' });
  });
});

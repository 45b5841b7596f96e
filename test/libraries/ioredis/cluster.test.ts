// In a cluster a command passes the cluster and a node, and another node after a redirect.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { LOOPBACK } from '../../support/server-process.mjs';
import { start } from '../../support/servers/redis-cluster.mjs';
import { checkSpansAreSound } from '../suite/checks.ts';
import { copiesOf, play, withAuto } from '../suite/play.ts';
import { orphansOf } from '../suite/spans.ts';
import { forThree, outlineOf, serverOf } from './outline.ts';

const get = (key) => [`GET ${key}`];

let cluster;
beforeAll(async () => {
  if (copiesOf('ioredis').length > 0) cluster = await start();
}, 90_000);
afterAll(() => cluster?.stop());

describe.each(copiesOf('ioredis'))('$title', (copy) => {
  const played = () =>
    play(copy, withAuto(copy.major, 'cluster.cjs'), {
      env: { CLUSTER_PORTS: JSON.stringify(cluster.ports) },
    });

  test.each([
    ...forThree('early', get),
    ...forThree('lazy', get),
    ...forThree('auto-pipelined', get),
    ...forThree('transaction', (key) => ['EXEC', `GET ${key}`, 'MULTI']),
    ['moved', ['GET a', 'in callback']],
    ['moved pipeline', ['EXISTS a', 'GET a']],
    ['moved transaction', ['EXEC', 'GET a', 'MULTI']],
    ['asked', ['GET d']],
    ['asked pipeline', ['EXISTS d', 'GET d']],
    ['failure', ['EXEC!', 'LPUSH {a}text ?', 'MULTI', 'SET {a}text ?']],
    ['failure in a pipeline', ['GET {a}text', 'LPUSH {a}text ?!']],
    ['several nodes', ['GET a!', 'GET b!']],
    ['down', ['GET a!']],
    ['subscriber', ['SUBSCRIBE news']],
    ['publish', ['PUBLISH news ?']],
    ['refresh', ['in callback']],
  ])('"%s" has %j', async (scenario, outline) => {
    expect(outlineOf((await played()).spans, scenario)).toEqual(outline);
  });

  // In earlier versions it waits for good.
  test.runIf(copy.isNewest)('a transaction in a cluster that never connects has a failed wait', async () => {
    expect(outlineOf((await played()).spans, 'transaction while down')).toEqual(['wait for connection!']);
  });

  test('the servers did redirect', async () => {
    expect((await played()).output.redirects).toEqual([
      expect.stringMatching(/^MOVED/),
      expect.stringMatching(/^ASK/),
    ]);
  });

  test('the server is the node that answered, and there is none where none was reached', async () => {
    const { spans } = await played();
    const [first, second] = cluster.ports.map((port) => [LOOPBACK, port]);
    const scenarios = ['early a', 'early b', 'moved', 'moved pipeline', 'asked', 'down'];
    expect(scenarios.map((name) => serverOf(spans, name))).toEqual([
      second,
      first,
      second,
      second,
      first,
      [undefined, undefined],
    ]);
  });

  test("housekeeping makes no spans, and listeners are in nobody's trace", async () => {
    expect(orphansOf((await played()).spans)).toEqual(['in message listener']);
  });

  checkSpansAreSound(played);
});

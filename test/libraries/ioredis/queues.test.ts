// ioredis may send a command long after its caller has asked for it, twice, or never.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { findProgram, LOOPBACK, startServer } from '../../support/server-process.mjs';
import { checkSpansAreSound } from '../suite/checks.ts';
import { compareVersions } from '../suite/folders.mjs';
import { copiesOf, play, withAuto } from '../suite/play.ts';
import { orphansOf, treesOf } from '../suite/spans.ts';
import { forThree, outlineOf, serverOf } from './outline.ts';

const get = (key) => [`GET ${key}`];

function startSentinel() {
  return startServer({
    name: 'redis-sentinel',
    serve(folder, port) {
      const file = join(folder, 'sentinel.conf');
      writeFileSync(
        file,
        `bind ${LOOPBACK}\nport ${port}\nsentinel monitor main ${LOOPBACK} ${inject('ports').redis} 1\n`,
      );
      return [findProgram('redis-server', 'redis-server'), file, '--sentinel'];
    },
    readyText: '+monitor master',
    stopSignal: 'SIGKILL',
  });
}

describe.each(copiesOf('ioredis'))('$title', (copy) => {
  const atLeast = (version) => compareVersions(copy.version, version) >= 0;
  let sentinel;
  beforeAll(async () => {
    sentinel = await startSentinel();
  });
  afterAll(() => sentinel?.stop());
  const played = () =>
    play(copy, withAuto(copy.major, 'queues.cjs'), { env: { SENTINEL_PORT: `${sentinel.port}` } });

  test.each([
    ...forThree('lazy', get),
    ...forThree('offline', get),
    ...forThree('auto-pipelined', get),
    ...forThree('auto-pipelined callback', (key) => [`GET ${key}`, 'in callback']),
    ...forThree('sentinel', get),
    ...forThree('socket ended', get),
    ...forThree('resent', get),
    ['auto-pipelined transaction', ['EXEC', 'GET a', 'MULTI', 'in callback']],
    ['connect callback', ['in callback']],
    ['retries used up', ['GET a!']],
    ['never connected', ['GET a!', 'GET b!']],
    ['closed', ['GET a!']],
    ['no offline queue', ['GET a!']],
  ])('"%s" has %j', async (scenario, outline) => {
    expect(outlineOf((await played()).spans, scenario)).toEqual(outline);
  });

  test('the client still said that it was ready when its socket had ended', async () => {
    expect((await played()).output.statusAfterEnd).toBe('ready');
  });

  test('with sentinels, the server is the master', async () => {
    expect(serverOf((await played()).spans, 'sentinel a')).toEqual([LOOPBACK, inject('ports').redis]);
  });

  test('a defined command has a span for what is sent, and asking for its script is no failure', async () => {
    expect(treesOf((await played()).spans)).toMatchObject({
      'new script': atLeast('5') ? ['EVAL'] : ['EVAL', 'EVALSHA'],
      'known script': ['EVALSHA'],
    });
  });

  if (atLeast('4.31'))
    test("loading a script for an automatic pipeline is no caller's work", async () => {
      expect(treesOf((await played()).spans)).toMatchObject({
        'auto-pipelined script a': [atLeast('5') ? 'EVAL' : 'EVALSHA'],
        'auto-pipelined script b': ['EVALSHA'],
      });
    });

  test("listeners are in nobody's trace, and only the app's own command is a span outside one", async () => {
    const { spans } = await played();
    expect(treesOf(spans)).toMatchObject({
      subscriber: ['SUBSCRIBE'],
      publish: ['PUBLISH'],
      reconnect: ['PING', 'PUBLISH'],
    });
    expect(orphansOf(spans)).toEqual([
      'PING',
      'in message listener',
      'in message listener',
      'in ready listener',
    ]);
  });

  checkSpansAreSound(played);
});

// Concurrent callers while a server of this file's own is killed, and started again on its port.
import { createServer } from 'node:http';
import { afterAll, describe, expect, test } from 'vitest';
import { listen } from '../../support/collector.ts';
import { startServers } from '../../support/databases.mjs';
import { checkSpansAreSound } from './checks.ts';
import { COPIES, run, shared, succeeded, withAuto } from './play.ts';
import { childrenOfRequests, hasFailed, labelOf, orphansOf, tagsOf } from './spans.ts';

/** On a busy machine, RabbitMQ takes a minute for each of its two starts. */
const RESTART_MILLIS = 400_000;

const started = new Map();

function serversOf({ servers }) {
  if (!started.has(servers.join())) started.set(servers.join(), startServers(servers));
  return started.get(servers.join());
}

afterAll(() => Promise.all([...started.values()].map(async (servers) => (await servers).stop())));

async function runAcrossRestart(copy) {
  const servers = await serversOf(copy);
  let isUp = true;
  const control = createServer(async ({ url }, response) => {
    isUp = url === '/suite/resume';
    await (isUp ? servers.resume() : servers.halt());
    response.end();
  });
  const env = { SERVER_PORTS: JSON.stringify(servers.ports), CONTROL_PORT: `${await listen(control)}` };
  const { whileDown, haltsWhenIdle } = copy.expected;
  const command = withAuto(copy.major, 'restart.cjs', whileDown, haltsWhenIdle ? 'idle' : 'busy');
  const result = await run(copy, command, { env });
  // The next library needs the server, though this one's program may have crashed.
  if (!isUp) await servers.resume();
  return result;
}

if (COPIES.length === 0) test.skip('no chosen library has this server');

for (const copy of COPIES)
  describe(`${copy.title}, across a restart of its server`, { timeout: RESTART_MILLIS }, () => {
    const { whileDown, routes } = copy.expected;
    if (!whileDown) return void test.skip('has no server to lose');
    const played = async () => succeeded(await shared(copy, 'restart', () => runAcrossRestart(copy)));

    /** The callers of a route, each with the spans under its request. */
    async function callersOf(route) {
      const { spans, output } = await played();
      const children = childrenOfRequests(spans, route);
      return Object.entries(output[route]).map(([tag, failed]) => ({ tag, failed, spans: children[tag] }));
    }

    for (const route of Object.keys(routes)) {
      test(`callers of ${route} that succeed have their own spans`, async () => {
        const callers = (await callersOf(route)).filter(({ failed }) => !failed);
        const certain = [
          ...tagsOf('before'),
          ...tagsOf('after'),
          ...(whileDown === 'wait' ? tagsOf('down') : []),
        ];
        expect(callers.map(({ tag }) => tag)).toEqual(expect.arrayContaining(certain));
        expect(callers.map(({ spans }) => spans.map(labelOf).sort())).toEqual(
          callers.map(({ tag }) => routes[route](tag).toSorted()),
        );
      });

      test(`callers of ${route} that fail have a failed span, and none of another caller's`, async () => {
        const callers = (await callersOf(route)).filter(({ failed }) => failed);
        if (whileDown === 'fail')
          expect(callers.map(({ tag }) => tag)).toEqual(expect.arrayContaining(tagsOf('down')));
        expect(callers.filter(({ spans }) => !spans.some(hasFailed)).map(({ tag }) => tag)).toEqual([]);
        const strays = callers.flatMap(({ tag, spans }) =>
          spans
            .map(labelOf)
            .filter((label) => (/\b[a-z]+\d*_\d+\b/.exec(label)?.[0] ?? tag) !== tag)
            .map((label) => `${label} under ${tag}`),
        );
        expect(strays).toEqual([]);
      });
    }

    test('no span is without a parent, and reconnecting makes none', async () => {
      expect(orphansOf((await played()).spans)).toEqual([]);
    });

    checkSpansAreSound(played);
  });

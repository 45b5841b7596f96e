import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startServers } from '../../support/databases.mjs';
import { checkSpansAreSound } from '../suite/checks.ts';
import { copiesOf, node, play, withAuto } from '../suite/play.ts';
import { spansIn, treesOf } from '../suite/spans.ts';
import { generate } from './library.ts';

for (const copy of copiesOf('prisma'))
  describe.runIf(copy.isNewest)(`${copy.title} on MySQL`, () => {
    let servers;
    beforeAll(async () => {
      [servers] = await Promise.all([startServers(['mariadb']), generate(copy.staged, 'mysql.prisma')]);
    }, 120_000);
    afterAll(() => servers?.stop());
    const played = (start = withAuto) =>
      play(copy, start(copy.major, 'mysql.cjs'), { env: { SERVER_PORTS: JSON.stringify(servers.ports) } });

    test('each statement is one span, under its operation', async () => {
      const find = ['User.findMany', '  SELECT User'];
      expect(treesOf((await played()).spans)).toEqual({
        create: ['User.createMany', '  INSERT User'],
        duplicate: ['caller!', '  User.createMany!', '    INSERT User!'],
        transaction: ['$transaction', '  BEGIN', '  COMMIT', '  User.findMany', '    SELECT User'],
        ...Object.fromEntries(Array.from({ length: 10 }, (_, number) => [`find ${number}`, find])),
      });
    });

    test('a statement that fails has its reason', async () => {
      const insert = spansIn((await played()).spans, 'duplicate').find(({ name }) => name === 'INSERT User');
      expect(insert.status.message).toBe("Duplicate entry ? for key 'PRIMARY'");
    });

    test('the app gets what it gets untraced', async () => {
      expect((await played()).output).toEqual((await played(node)).output);
    });

    checkSpansAreSound(played);
  });

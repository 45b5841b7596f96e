import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratch } from '../../support/child.ts';
import { treeOf } from '../../support/tracing.ts';
import { copiesOf, node, play, withAuto } from '../suite/play.ts';
import { spansIn } from '../suite/spans.ts';

for (const copy of copiesOf('prisma'))
  describe(copy.title, () => {
    test('each of the concurrent transactions has its own statements', async () => {
      const { spans } = await play(copy, withAuto(copy.major, 'main.cjs'));
      const under = ({ spanId }) =>
        spans
          .filter((span) => span.parentSpanId === spanId && span.name !== 'wait for connection')
          .flatMap((span) => [span, ...under(span)]);
      const requests = spans.filter(({ attributes }) => attributes['url.path']?.includes('/transactions/'));
      expect(requests.map((request) => treeOf(under(request)))).toEqual(
        Array(100).fill([
          '$transaction',
          '  BEGIN',
          '  COMMIT',
          '  User.findUnique',
          '    SELECT public.User',
        ]),
      );
    });

    if (!copy.isNewest) return;

    test.each([
      ['theirs', 'ours'],
      ['ours', 'theirs'],
    ])('beside @prisma/instrumentation, %s before %s, only that has spans', async (...order) => {
      const { spans } = await play(
        copy,
        node(copy.major, 'in-order.cjs', 'our-sdk', ...order, '--no-requests'),
      );
      const found = spansIn(spans, 'findMany');
      expect(found.filter(({ scope }) => scope.name.startsWith('tracehost'))).toEqual([]);
      const names = found.map(({ name }) => name).filter((name) => /operation|db_query/.test(name));
      expect(names).toEqual(['prisma:client:db_query', 'prisma:client:operation']);
    });

    test('a global that is there already is left alone', async () => {
      const { output } = await play(copy, node(copy.major, 'report.cjs', '@prisma/client'));
      expect(output.isKept).toBe(true);
    });

    test.each(['5.22.0', '6.19.0'])(
      'Prisma %s is reported as unsupported, without a warning',
      async (version) => {
        const folder = join(scratch(), 'node_modules/@prisma/client');
        mkdirSync(folder, { recursive: true });
        writeFileSync(join(folder, 'package.json'), JSON.stringify({ name: '@prisma/client', version }));
        writeFileSync(join(folder, 'index.js'), '');
        const { output } = await play(copy, node(copy.major, 'report.cjs', folder));
        expect(output.rows).toMatchObject([
          { version, state: 'unsupported', reason: 'add @prisma/instrumentation to trace it' },
        ]);
      },
    );
  });

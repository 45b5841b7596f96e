// With the transport's own client traced too, and as ES modules.
import { describe, expect, test } from 'vitest';
import { treeOf } from '../../support/tracing.ts';
import { copiesOf, node, play, run, withAuto } from '../suite/play.ts';
import { spansIn, treesOf } from '../suite/spans.ts';

const copies = copiesOf('nestjs-microservices');
if (copies.length === 0) test.skip("Nest's microservices are not chosen");

for (const copy of copies)
  describe(copy.title, () => {
    const env = { OTEL_NODE_DISABLED_INSTRUMENTATIONS: '' };
    const played = () => play(copy, withAuto(copy.major, 'beneath.cjs'), { env });

    if (copy.isNewest)
      test('its ES modules have the same spans', async () => {
        const { spans } = await play(
          copy,
          node(22, '--import', 'tracehost/auto', 'main.mjs', '--no-requests'),
        );
        expect(treesOf(spans)).toEqual(copy.expected.trees);
      });

    test("over RabbitMQ a message has only that span, which its handler's error fails", async () => {
      const tree = treeOf(spansIn((await played()).spans, 'rmq'));
      expect(tree.map((line) => line.replace(/ [\da-f-]{36}/, ''))).toEqual([
        'send',
        '  process!',
        '    in handler',
      ]);
    });

    test("over Kafka and gRPC, the transport's own spans carry the context to the handler", async () => {
      // Node warns of kafkajs's negative timeout and of how Nest 10 starts gRPC, untraced too.
      const quiet = {
        KAFKAJS_NO_PARTITIONER_WARNING: '1',
        NODE_OPTIONS: '--no-warnings',
      };
      const { spans } = await play(copy, withAuto(copy.major, 'headers.cjs'), { env: quiet });
      const tree = (name) => treeOf(spansIn(spans, name)).map((line) => line.replace(/ [\da-f-]{36}/, ''));
      expect(tree('kafka')).toEqual(['send', '  process', '    in handler']);
      expect(tree('grpc')).toEqual(['shop.Orders/Get', '  shop.Orders/Get', '    in handler']);
    });

    test('a message that NATS has no room to add to is sent without the context, with a warning', async () => {
      const { code, stdout, stderr } = await run(copy, withAuto(copy.major, 'full.cjs'));
      expect([code, stdout]).toEqual([0, `{"length":${2 ** 20 - 90}}\n`]);
      expect(stderr).toMatch(/^tracehost: A message had no room[^\n]*\n$/);
    });

    test("over Redis the reply is published in the message's trace", async () => {
      const spans = spansIn((await played()).spans, 'redis');
      const kindOfParent = ({ parentSpanId }) => spans.find(({ spanId }) => spanId === parentSpanId).kind;
      // OTLP's server and client.
      expect(
        spans
          .filter(({ name }) => name === 'PUBLISH')
          .map(kindOfParent)
          .sort(),
      ).toEqual([2, 3]);
    });
  });

// What backends read of calls to DynamoDB, S3, Lambda and Bedrock.
import { describe, expect, test } from 'vitest';
import { checkSpansAreSound } from '../suite/checks.ts';
import { copiesOf, node, play } from '../suite/play.ts';
import { spansIn } from '../suite/spans.ts';

const listOf = (...texts) => ({ values: texts.map((stringValue) => ({ stringValue })) });

const CHAT = {
  'gen_ai.operation.name': 'chat',
  'gen_ai.provider.name': 'aws.bedrock',
  'gen_ai.request.model': 'nova',
  'gen_ai.request.max_tokens': 9,
  'gen_ai.response.finish_reasons': listOf('end_turn'),
  'gen_ai.usage.input_tokens': 105,
  'gen_ai.usage.cache_read.input_tokens': 100,
  'gen_ai.usage.output_tokens': 7,
  'server.address': '127.0.0.1',
};

describe.each(copiesOf('aws-sdk').filter(({ isNewest }) => isNewest))('$title', (copy) => {
  const played = () => play(copy, node(24, 'services.cjs'));

  checkSpansAreSound(played);

  test.each([
    [
      'table',
      'DynamoDB.GetItem',
      { 'db.system.name': 'aws.dynamodb', 'db.operation.name': 'GetItem', 'db.collection.name': 'users' },
    ],
    ['tables', 'DynamoDB.BatchGetItem', { 'aws.dynamodb.table_names': listOf('users', 'carts') }],
    ['bucket', 'S3.HeadObject', { 'aws.s3.bucket': 'photos', 'aws.extended_request_id': 'host-1' }],
    ['function', 'Lambda.Invoke', { 'faas.invoked_name': 'resize', 'faas.invoked_provider': 'aws' }],
    ['chat', 'chat nova', CHAT],
    ['stream', 'chat nova', { ...CHAT, 'gen_ai.response.time_to_first_chunk': expect.any(Number) }],
    ['embedding', 'embeddings titan-embed', { 'gen_ai.usage.input_tokens': 3 }],
  ])('"%s" is the span %s', async (scenario, name, attributes) => {
    expect(spansIn((await played()).spans, scenario)).toMatchObject([{ name, attributes }]);
  });

  test("a function's ClientContext carries the context, and models answer as untraced", async () => {
    const { spans, output } = await played();
    const [{ traceId, spanId }] = spansIn(spans, 'function');
    const custom = { own: 'kept', traceparent: expect.stringContaining(`${traceId}-${spanId}`) };
    expect(output).toMatchObject({ function: { custom }, chat: 'end_turn', stream: 3 });
  });

  test('with cacheMiddleware one stack is built, and each call has its own span', async () => {
    const { spans, output } = await played();
    expect(output.cached).toBe(1);
    for (const table of ['first', 'second', 'third'])
      expect(spansIn(spans, table)).toMatchObject([{ attributes: { 'db.collection.name': table } }]);
  });
});

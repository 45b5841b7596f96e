// Calls to services other than SQS and SNS, which a server in this process answers.
require('tracehost/register');
require('tracehost/instrument').instrument({ only: ['aws-sdk'] });
const { once } = require('node:events');
const { createServer } = require('node:http');
const { crc32 } = require('node:zlib');
const { BedrockRuntime } = require('@aws-sdk/client-bedrock-runtime');
const { DynamoDB } = require('@aws-sdk/client-dynamodb');
const { Lambda } = require('@aws-sdk/client-lambda');
const { S3 } = require('@aws-sdk/client-s3');
const { NodeHttpHandler } = require('@smithy/node-http-handler');
const { inTrace, SECRET } = require('./common.cjs');

const usage = { inputTokens: 5, outputTokens: 7, cacheReadInputTokens: 100 };

function bytesOf(number, size) {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntBE(number, 0, size);
  return bytes;
}

/** One message of AWS's event streams. */
function eventOf([type, fields]) {
  const header = ([name, value]) => [
    bytesOf(name.length, 1),
    Buffer.from(name),
    bytesOf(7, 1),
    bytesOf(value.length, 2),
    Buffer.from(value),
  ];
  const headers = Buffer.concat(
    Object.entries({ ':message-type': 'event', ':event-type': type }).flatMap(header),
  );
  const body = Buffer.from(JSON.stringify(fields));
  const summed = (...parts) => Buffer.concat([...parts, bytesOf(crc32(Buffer.concat(parts)), 4)]);
  return summed(
    summed(bytesOf(16 + headers.length + body.length, 4), bytesOf(headers.length, 4)),
    headers,
    body,
  );
}

const EVENTS = {
  contentBlockDelta: { delta: { text: SECRET } },
  messageStop: { stopReason: 'end_turn' },
  metadata: { usage },
};

function answer({ url, headers }, response) {
  response.setHeader('x-amz-id-2', 'host-1');
  if (url.endsWith('/converse-stream'))
    return response.end(Buffer.concat(Object.entries(EVENTS).map(eventOf)));
  if (url.endsWith('/invocations'))
    return response.end(Buffer.from(headers['x-amz-client-context'], 'base64'));
  if (url.endsWith('/invoke')) response.setHeader('x-amzn-bedrock-input-token-count', '3');
  response.end(JSON.stringify(url.endsWith('/converse') ? { usage, stopReason: 'end_turn' } : {}));
}

async function main() {
  const server = createServer((request, response) =>
    request.resume().on('end', () => answer(request, response)),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const options = {
    endpoint: `http://127.0.0.1:${server.address().port}`,
    region: 'eu-west-1',
    credentials: { accessKeyId: 'MADEUP', secretAccessKey: 'made-up-secret' },
    defaultsMode: 'legacy',
    requestHandler: new NodeHttpHandler(),
  };
  const models = new BedrockRuntime(options);
  const chat = {
    modelId: 'nova',
    messages: [{ role: 'user', content: [{ text: SECRET }] }],
    inferenceConfig: { maxTokens: 9 },
  };
  const Key = { id: { S: SECRET } };
  const cases = {
    table: async () => void (await new DynamoDB(options).getItem({ TableName: 'users', Key })),
    async tables() {
      await new DynamoDB(options).batchGetItem({
        RequestItems: { users: { Keys: [Key] }, carts: { Keys: [Key] } },
      });
    },
    bucket: async () =>
      void (await new S3({ ...options, forcePathStyle: true }).headObject({ Bucket: 'photos', Key: SECRET })),
    async function() {
      const ClientContext = btoa(JSON.stringify({ custom: { own: 'kept' } }));
      const { Payload } = await new Lambda(options).invoke({ FunctionName: 'resize', ClientContext });
      return JSON.parse(Payload.transformToString());
    },
    chat: async () => (await models.converse(chat)).stopReason,
    stream: async () => (await Array.fromAsync((await models.converseStream(chat)).stream)).length,
    embedding: async () => void (await models.invokeModel({ modelId: 'titan-embed', body: SECRET })),
    async cached() {
      const client = new DynamoDB({ ...options, cacheMiddleware: true });
      let stacks = 0;
      client.middlewareStack.add((next) => ++stacks && next);
      const read = (TableName) => inTrace(TableName, () => client.getItem({ TableName, Key }));
      await Promise.all(['first', 'second', 'third'].map(read));
      return stacks;
    },
  };
  const results = {};
  for (const [name, work] of Object.entries(cases)) results[name] = await inTrace(name, work);
  server.close().closeAllConnections();
  console.log(JSON.stringify(results));
}

main();

// SQS (JSON and query protocols) and SNS (query protocol), as far as the tests use them, behind Signature Version 4.
// A queue exists once it is named, and a topic delivers raw messages to the queue of its own name.
import { createHash, createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { freePort } from '../server-process.mjs';

const SECRET_KEY = 'made-up-secret';
const MAX_SIZE = 262_144;

const hash = (algorithm, data) => createHash(algorithm).update(data).digest('hex');
const refusal = (code, message, status = 400) => Object.assign(new Error(message), { code, status });

function checkSignature({ method, url, headers }, body) {
  const [, scope, signed, signature] =
    /Credential=[^/]+\/(\S+), SignedHeaders=(\S+), Signature=(\w+)/.exec(headers.authorization) ?? [];
  if (!scope) throw refusal('MissingAuthenticationToken', 'The request is not signed.', 403);
  const lines = signed.split(';').map((name) => `${name}:${headers[name]}\n`);
  const canonical = [method, url, '', lines.join(''), signed, hash('sha256', body)].join('\n');
  const text = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, hash('sha256', canonical)].join('\n');
  const expected = [...scope.split('/'), text].reduce(
    (key, part) => createHmac('sha256', key).update(part).digest(),
    `AWS4${SECRET_KEY}`,
  );
  if (expected.toString('hex') !== signature)
    throw refusal('SignatureDoesNotMatch', `The Canonical String should have been\n'${canonical}'\n`, 403);
}

/** Gives a form's fields the shape that they have in JSON. */
function fromForm(text) {
  const form = {};
  for (const [path, value] of new URLSearchParams(text)) {
    const keys = path.split('.');
    const last = keys.pop();
    keys.reduce((node, key) => (node[key] ??= {}), form)[last] = value;
  }
  const list = (numbered) => Object.values(numbered ?? {});
  const message = (fields) => ({
    ...fields,
    MessageBody: fields.MessageBody ?? fields.Message,
    MessageAttributes: Object.fromEntries(
      list(fields.MessageAttribute ?? fields.MessageAttributes?.entry).map(({ Name, Value }) => [
        Name,
        Value,
      ]),
    ),
  });
  return {
    ...message(form),
    Entries: list(form.SendMessageBatchRequestEntry ?? form.PublishBatchRequestEntries?.member).map(message),
    MessageAttributeNames: list(form.MessageAttributeName),
  };
}

function xml(fields) {
  const content = (value) =>
    typeof value === 'object' ? xml(value) : `${value}`.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return Object.entries(fields)
    .flatMap(([tag, values]) => [values ?? []].flat().map((value) => `<${tag}>${content(value)}</${tag}>`))
    .join('');
}

function asQueryResult(action, { Successful, Messages, ...rest }) {
  if (action === 'PublishBatch') return { Successful: { member: Successful } };
  const Message = Messages?.map(({ MessageAttributes = {}, ...message }) => ({
    ...message,
    MessageAttribute: Object.entries(MessageAttributes).map(([Name, Value]) => ({ Name, Value })),
  }));
  return { ...rest, SendMessageBatchResultEntry: Successful, Message };
}

function send(queue, messages) {
  const attributes = messages.map(({ MessageAttributes = {} }) => Object.entries(MessageAttributes));
  const texts = [
    ...messages.map(({ MessageBody }) => MessageBody),
    ...attributes.flat().flatMap(([name, value]) => [name, value.DataType, value.StringValue]),
  ];
  if (Buffer.byteLength(texts.join('')) > MAX_SIZE) throw refusal('InvalidParameterValue', 'Too long.');
  if (attributes.some(({ length }) => length > 10))
    throw refusal('InvalidParameterValue', 'Too many attributes.');
  return messages.map(({ Id, MessageBody: Body, MessageAttributes }) => {
    const MD5OfBody = hash('md5', Body);
    const MessageId = MD5OfBody.slice(0, 8);
    queue.push({ MessageId, Body, MD5OfBody, MessageAttributes });
    return { Id, MessageId, MD5OfMessageBody: MD5OfBody };
  });
}

function receive(queue, { MaxNumberOfMessages = 1, MessageAttributeNames: names = [] }) {
  const Messages = queue
    .splice(0, Number(MaxNumberOfMessages))
    .map(({ MessageAttributes = {}, ...message }) => {
      const asked = Object.entries(MessageAttributes).filter(
        ([name]) => names.includes(name) || names.includes('All'),
      );
      return { ...message, MessageAttributes: asked.length > 0 ? Object.fromEntries(asked) : undefined };
    });
  return Messages.length > 0 ? { Messages } : {};
}

function perform(queues, action, input, headers) {
  const name = (input.QueueUrl ?? input.TopicArn ?? '').split(/[/:]/).at(-1);
  if (name.startsWith('missing')) throw refusal('NoSuchQueue', 'The queue does not exist.');
  if (name === 'flaky' && headers['amz-sdk-request'].includes('attempt=1'))
    throw refusal('InternalError', 'Try again.', 500);
  if (!queues.has(name)) queues.set(name, []);
  const queue = queues.get(name);
  if (action === 'SendMessage' || action === 'Publish') return send(queue, [input])[0];
  if (action.endsWith('Batch')) return { Successful: send(queue, input.Entries) };
  return action === 'ReceiveMessage' ? receive(queue, input) : {};
}

async function answer(queues, request, response) {
  const target = request.headers['x-amz-target'];
  const reply = (status, json, fields) =>
    response
      .writeHead(status, {
        'x-amzn-requestid': 'request-1',
        'content-type': target ? 'application/x-amz-json-1.0' : 'text/xml',
      })
      .end(target ? JSON.stringify(json) : xml(fields));
  try {
    const body = await buffer(request);
    checkSignature(request, body);
    const input = target ? JSON.parse(body) : fromForm(body.toString());
    const action = target?.split('.')[1] ?? input.Action;
    const result = perform(queues, action, input, request.headers);
    reply(200, result, { [`${action}Response`]: { [`${action}Result`]: asQueryResult(action, result) } });
  } catch ({ status = 400, code = 'MalformedInput', message }) {
    reply(status, { __type: code, message }, { ErrorResponse: { Error: { Code: code, Message: message } } });
  }
}

export async function start() {
  const queues = new Map();
  const server = createServer({ keepAliveTimeout: 600_000 }, (request, response) =>
    answer(queues, request, response),
  );
  const listen = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
  const port = await freePort();
  await listen(port);
  const halt = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { port, halt, resume: () => listen(port), stop: halt };
}

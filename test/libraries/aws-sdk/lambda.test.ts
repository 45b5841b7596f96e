// Functions under AWS's own runtime client, with the flag alone. The process is frozen whenever it asks for an event.
import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { freePort } from '../../support/server-process.mjs';
import { copiesOf, node } from '../suite/play.ts';
import { plain } from '../suite/spans.ts';

const SENDER = { traceId: 'ab'.repeat(16), spanId: 'cd'.repeat(8) };
const traceparent = `00-${SENDER.traceId}-${SENDER.spanId}-01`;
const UNDER_SENDER = { traceId: SENDER.traceId, parentSpanId: SENDER.spanId };
/** As OTLP numbers them. */
const [SERVER, CONSUMER, FAILED] = [2, 5, 2];

/** Starts a function behind a stand-in for the runtime's API, and returns what invokes it. */
async function deploy(copy, major, handler, { isTraced = true, asCommand = false, env = {} } = {}) {
  const collector = await startCollector();
  const api = new EventEmitter();
  const server = createServer(async (request, response) => {
    const kind = request.url.split('/').at(-1);
    if (kind === 'next') return child.kill('SIGSTOP') && api.emit('next', response);
    const body = await text(request);
    api.emit('answer', { kind, answer: JSON.parse(body), spans: collector.spans.map(plain) });
    response.writeHead(202).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  let asked = once(api, 'next');
  const main = asCommand
    ? [join(copy.folder, 'node_modules/aws-lambda-ric-3/bin/index.mjs'), handler]
    : ['lambda-runtime.mjs'];
  const [command, ...args] = node(major, '--require', './lambda-addon.cjs', ...main);
  const { child, done } = startCommand(command, args, {
    cwd: copy.staged,
    env: {
      ...copy.env,
      NODE_OPTIONS: isTraced ? '--import tracehost/auto' : '',
      OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin,
      OTEL_BSP_SCHEDULE_DELAY: '600000',
      SERVER_PORTS: '{}',
      AWS_LAMBDA_RUNTIME_API: `127.0.0.1:${server.address().port}`,
      AWS_LAMBDA_FUNCTION_NAME: 'shop',
      AWS_LAMBDA_FUNCTION_VERSION: '1',
      AWS_LAMBDA_FUNCTION_MEMORY_SIZE: '128',
      AWS_LAMBDA_LOG_GROUP_NAME: 'group',
      AWS_LAMBDA_LOG_STREAM_NAME: 'stream',
      AWS_LAMBDA_NODEJS_USE_ALTERNATIVE_CLIENT_1: 'true',
      LAMBDA_RUNTIME_DIR: copy.staged,
      LAMBDA_TASK_ROOT: copy.staged,
      _HANDLER: handler,
      ...env,
    },
  });
  onTestFinished(() => {
    child.kill('SIGKILL');
    server.close().closeAllConnections();
  });
  let count = 0;
  const died = () => done.then(({ stdout, stderr }) => Promise.reject(new Error(stdout + stderr)));

  /** Resolves with the answer, and the spans that had arrived before it. */
  async function invoke(event, { headers = {}, millis = 60_000 } = {}) {
    const [response] = await Promise.race([asked, died()]);
    const before = collector.spans.length;
    asked = once(api, 'next');
    child.kill('SIGCONT');
    response
      .writeHead(200, {
        'lambda-runtime-aws-request-id': `request-${++count}`,
        'lambda-runtime-deadline-ms': Date.now() + millis,
        'lambda-runtime-invoked-function-arn': 'arn:aws:lambda:eu-west-1:123456789012:function:shop',
        ...headers,
      })
      .end(JSON.stringify(event));
    const [{ kind, answer, spans }] = await Promise.race([once(api, 'answer'), died()]);
    return { kind, answer, spans: spans.slice(before), own: spans.findLast(({ name }) => name === 'shop') };
  }
  return { invoke, collector, frozen: () => asked };
}

const HANDLER = 'lambda-handlers.all.handler';
const namesOf = (spans) =>
  spans.map(({ name, status }) => name + (status?.code === FAILED ? '!' : '')).sort();

for (const copy of copiesOf('aws-sdk').filter(({ isNewest }) => isNewest)) {
  describe.each([20, 24])('on Node %s', (major) => {
    test('each way of answering gives what it gives untraced, after its spans have arrived', async () => {
      const [traced, untraced] = await Promise.all(
        [true, false].map((isTraced) => deploy(copy, major, HANDLER, { isTraced })),
      );
      const said = ({ kind, answer }) => [kind, answer?.errorMessage ?? answer];
      for (const [way, names] of Object.entries({
        promise: ['inside', 'shop'],
        rejection: ['shop!'],
        throw: ['shop!'],
        ...(major < 24 && {
          callback: ['after the callback', 'shop'],
          succeed: ['shop'],
          nothing: ['inside', 'shop'],
        }),
        circular: ['shop'],
      })) {
        const [ours, theirs] = await Promise.all([traced.invoke({ way }), untraced.invoke({ way })]);
        expect([way, said(ours), namesOf(ours.spans)]).toEqual([way, said(theirs), names]);
        expect(ours.own.attributes['faas.coldstart']).toBe(way === 'promise');
      }
    });

    test('an ES module that streams has its spans before the process is frozen, and none for the runtime', async () => {
      const { invoke, collector, frozen } = await deploy(copy, major, 'lambda-stream.handler', {
        asCommand: major === 20,
      });
      expect((await invoke({})).answer).toBe('streamed');
      await frozen();
      expect(namesOf(collector.spans)).toEqual(['inside', 'shop']);
    });
  });

  test("an invocation continues its event's trace", async () => {
    const { invoke } = await deploy(copy, 24, HANDLER);
    const way = 'promise';
    const gateway = await invoke({
      way,
      httpMethod: 'GET',
      resource: '/orders/{id}',
      headers: { Traceparent: traceparent },
    });
    expect(gateway.spans).toMatchObject([
      { name: 'inside', parentSpanId: gateway.own.spanId },
      { ...UNDER_SENDER, kind: SERVER },
    ]);
    expect(gateway.own.attributes).toEqual({
      'faas.invocation_id': 'request-1',
      'faas.coldstart': true,
      'faas.trigger': 'http',
      'aws.lambda.invoked_arn': 'arn:aws:lambda:eu-west-1:123456789012:function:shop',
      'cloud.account.id': '123456789012',
      'http.request.method': 'GET',
      'http.route': '/orders/{id}',
      'http.response.status_code': 200,
    });

    const second = {
      way,
      statusCode: 503,
      routeKey: 'PUT /cart',
      requestContext: { http: { method: 'PUT' } },
    };
    expect((await invoke({ ...second, headers: { traceparent } })).own).toMatchObject({
      ...UNDER_SENDER,
      status: { code: FAILED },
      attributes: { 'http.route': '/cart', 'error.type': '503' },
    });
    const balancer = { way, httpMethod: 'GET', multiValueHeaders: { traceparent: [traceparent] } };
    expect((await invoke(balancer)).own).toMatchObject(UNDER_SENDER);
    const headers = { 'lambda-runtime-client-context': JSON.stringify({ custom: { traceparent } }) };
    expect((await invoke({ way }, { headers })).own).toMatchObject(UNDER_SENDER);

    const record = { eventSource: 'aws:sqs', eventSourceARN: 'arn:aws:sqs:eu-west-1:123456789012:orders' };
    const Records = [record, { ...record, messageAttributes: { traceparent: { stringValue: traceparent } } }];
    const { own } = await invoke({ way, Records });
    expect(own.parentSpanId).toBeFalsy();
    expect(own).toMatchObject({
      kind: CONSUMER,
      links: [SENDER],
      attributes: { 'messaging.destination.name': 'orders', 'messaging.batch.message_count': 2 },
    });
  });

  test('a function that is about to time out sends its span, as failed', async () => {
    const { invoke, collector } = await deploy(copy, 24, HANDLER);
    invoke({ way: 'hang' }, { millis: 2000 }).catch(() => {});
    await expect.poll(() => namesOf(collector.spans), { timeout: 30_000 }).toEqual(['shop!']);
  });

  test('a function answers although its collector refuses connections', async () => {
    const env = { OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${await freePort()}` };
    const { invoke } = await deploy(copy, 20, HANDLER, { env });
    for (const way of ['succeed', 'succeed']) expect((await invoke({ way })).answer).toBe('succeeded');
  });
}

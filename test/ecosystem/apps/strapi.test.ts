// Strapi 5 from npm, on PostgreSQL, under the flag with no option: what its users type stays in the process.
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { folderOf, nodeBinary } from '../../fixtures/prepare.mjs';
import { startCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { startPostgres } from '../../support/databases.mjs';
import { attributeOf } from '../../support/decode.mjs';
import { eventually } from '../../support/eventually.ts';
import { freePort, LOOPBACK } from '../../support/server-process.mjs';
import { postgresUri } from './parse/command.mjs';

const USER = {
  username: 'planted-name',
  email: 'planted-address@example.test',
  password: 'planted-password',
};

async function startStrapi() {
  const [postgres, collector, port] = await Promise.all([startPostgres(), startCollector(), freePort()]);
  onTestFinished(postgres.stop);
  const env = {
    ...Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined])),
    NODE_ENV: 'production',
    STRAPI_TELEMETRY_DISABLED: 'true',
    PORT: `${port}`,
    DATABASE_URL: postgresUri(postgres.port),
    JWT_SECRET: 'planted-jwt-secret',
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin,
    OTEL_BSP_SCHEDULE_DELAY: '100',
  };
  const cwd = join(folderOf('strapi'), '.tmp');
  const app = startCommand(nodeBinary(24), ['--import', 'tracehost/auto', 'main.js'], { cwd, env });
  await app.printed(/members is ready/);
  return { app, spans: collector.spans, origin: `http://${LOOPBACK}:${port}` };
}

async function play() {
  const { app, spans, origin } = await startStrapi();

  /** Gives the answer, and the request's spans once its own has arrived. */
  async function send(path, body) {
    const traceId = randomBytes(16).toString('hex');
    const response = await fetch(origin + path, {
      method: body ? 'POST' : 'GET',
      body: body && JSON.stringify(body),
      headers: { 'content-type': 'application/json', traceparent: `00-${traceId}-${'1'.repeat(16)}-01` },
      redirect: 'manual',
    });
    const text = await response.text();
    const own = () => spans.filter((span) => span.traceId === traceId);
    const server = () => own().find(({ kind }) => kind === 2);
    await eventually(() => expect(server()).toBeDefined());
    return { status: response.status, text, spans: own(), server: server() };
  }

  const signUp = await send('/api/auth/local/register', USER);
  const [, token] = await app.printed(/^mail: .*confirmation=(\w+)/m);
  const requests = {
    signUp,
    wrongType: await send('/api/auth/local', { identifier: USER.email, password: [USER.password] }),
    confirm: await send(`/api/auth/email-confirmation?confirmation=${token}`),
    logIn: await send('/api/auth/local', { identifier: USER.email, password: USER.password }),
    filter: await send(`/api/users?filters[email][$eq]=${USER.email}&pagination[limit]=5`),
    fail: await send(`/reports?email=${USER.email}`),
  };
  app.child.kill('SIGTERM');
  const { stderr } = await app.done;
  return { ...requests, token, spans, stderr };
}

let playing;
const played = () => (playing ??= play());

test('each request does its work, with the private values in it', async () => {
  const { signUp, wrongType, confirm, logIn, filter, fail } = await played();
  const statuses = [signUp, wrongType, confirm, logIn, filter, fail].map(({ status }) => status);
  expect(statuses).toEqual([200, 400, 302, 200, 200, 500]);
  expect(wrongType.text).toContain(USER.password);
  expect(filter.text).toContain(USER.email);
  expect(signUp.spans.map(({ name }) => name)).toContainEqual(expect.stringMatching(/^INSERT .*up_users$/));
});

test('no private value is in any span, or in a line of ours', async () => {
  const { spans, stderr, token, logIn } = await played();
  const texts = [...spans.map((span) => JSON.stringify(span)), ...(stderr.match(/^tracehost: .*/gm) ?? [])];
  const secrets = ['planted-', token, JSON.parse(logIn.text).jwt];
  expect(texts.filter((text) => secrets.some((secret) => text.includes(secret)))).toEqual([]);
});

test("a query keeps its names, and a refused request its error's type", async () => {
  const { confirm, filter, wrongType } = await played();
  expect([confirm, filter].map(({ server }) => attributeOf(server, 'url.query'))).toEqual([
    'confirmation=REDACTED',
    'filters[email][$eq]=REDACTED&pagination[limit]=5',
  ]);
  const { events } = wrongType.server;
  expect(events.map(({ attributes }) => attributes.map(({ key }) => key))).toEqual([['exception.type']]);
  expect(attributeOf(events[0], 'exception.type')).toBe('ValidationError');
});

test('the request that failed says why', async () => {
  const { fail } = await played();
  expect(fail.server.status).toEqual({
    code: 2,
    message: expect.stringContaining('relation "missing_table" does not exist'),
  });
});

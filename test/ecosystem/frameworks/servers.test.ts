// Web servers that import `tracehost/auto` first. The one on NestJS is the manual's, run as it is printed.
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { nodeBinary } from '../../fixtures/prepare.mjs';
import { root, runCommand, startCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { attributeOf } from '../../support/decode.mjs';
import { eventually } from '../../support/eventually.ts';
import { samplesOf, writeFiles } from './samples.ts';
import { pathsOf } from './traces.ts';

const { services, toolchains } = inject('staged');

async function expectOrderTraced(cwd, file, child) {
  const collector = await startCollector();
  const env = { PORT: '0', OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin, OTEL_BSP_SCHEDULE_DELAY: '50' };
  const server = startCommand(
    // Hono 5 needs Node 22.
    nodeBinary(24),
    ['--require', join(root, 'test/ecosystem/frameworks/announce.cjs'), file],
    { cwd, env },
  );
  const [, port] = await server.printed(/listening on (\d+)\./);
  expect(await (await fetch(`http://127.0.0.1:${port}/orders/7`)).json()).toEqual({ id: '7' });
  await eventually(() => expect(collector.spans.length).toBeGreaterThan(1));
  server.child.kill('SIGTERM');
  expect((await server.done).stderr).toBe('');
  expect(pathsOf(collector.spans)).toEqual(['GET /orders/:id', `GET /orders/:id > ${child}`]);
  expect(
    attributeOf(
      collector.spans.find(({ kind }) => kind === 2),
      'http.route',
    ),
  ).toBe('/orders/:id');
}

const FASTIFY = `
import 'tracehost/auto';
import Fastify from 'fastify';
import { startActiveSpan } from 'tracehost';
const app = Fastify();
app.get('/orders/:id', (request) => startActiveSpan('load order', async () => ({ id: request.params.id })));
await app.listen({ port: 0, host: '127.0.0.1' });`;

const HONO = `
import 'tracehost/auto';
import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { startActiveSpan } from 'tracehost';
const app = new Hono();
app.get('/orders/:id', (c) => startActiveSpan('load order', async () => c.json({ id: c.req.param('id') })));
serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' });`;

test.each([
  ['Fastify', FASTIFY],
  ['Hono', HONO],
])("a request to %s is a span named by its route, above the handler's span", async (name, server) => {
  await expectOrderTraced(
    writeFiles(join(services, name), { 'server.js': server }),
    'server.js',
    'load order',
  );
});

test('a Hono app that names its spans with a middleware of its own has the same spans', async () => {
  const middleware = `
    import { routePath } from 'hono/route';
    import { getRootSpan } from 'tracehost';
    app.use(async (c, next) => {
      await next();
      const route = routePath(c);
      getRootSpan().updateName(c.req.method + ' ' + route).setAttribute('http.route', route);
    });`;
  const [before, after] = HONO.split(/^(?=app\.get\()/m);
  const cwd = writeFiles(join(services, 'hono-middleware'), { 'server.js': before + middleware + after });
  await expectOrderTraced(cwd, 'server.js', 'load order');
});

test("a request to NestJS is a span named by its route, above the traced method's span", async () => {
  const [sample] = samplesOf('frameworks.md', 'NestJS');
  const cwd = writeFiles(join(toolchains, 'nest-sample'), { 'main.cts': sample });
  const flags =
    '--strict --skipLibCheck --module nodenext --types node --experimentalDecorators --emitDecoratorMetadata';
  const tsc = [join(root, 'node_modules/typescript/bin/tsc'), ...flags.split(' '), 'main.cts'];
  expect(await runCommand(process.execPath, tsc, { cwd })).toMatchObject({ code: 0, stdout: '' });
  await expectOrderTraced(cwd, 'main.cjs', 'find');
});

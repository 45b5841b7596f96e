// `tracehost/auto` under real frameworks, in every module format and on every runtime.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { nodeBinary } from '../../fixtures/prepare.mjs';
import { runCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { attributeOf } from '../../support/decode.mjs';
import { BUN, DENO, ESBUILD, QUIET } from '../../support/runtimes.ts';

const { libraries, oldRouter } = inject('staged');

const expressSpans = (error) => [
  'GET /orders/:id',
  'GET /any/:id',
  'GET /users/:user/carts/items/:item',
  'GET /static',
  'GET /admin/:tenant/shops/:shop/items/:item',
  'GET /*/:id',
  'GET /*/items/:item',
  `GET /static/broken/:id, failed${error('broken')}`,
  `GET /teapot${error('no coffee')}`,
  `GET /body, failed${error('Unexpected token ?')}`,
  `GET /twice, failed${error('broken: worse')}`,
  'GET',
];
const EXPRESS_STATUSES = '200,200,200,200,200,200,200,500,418,500,500,404\n';
const APPS = {
  express5: { stdout: EXPRESS_STATUSES, servers: expressSpans((message) => `: ${message}`) },
  express4: { stdout: EXPRESS_STATUSES, servers: expressSpans(() => '') },
  fastify: {
    stdout: '200,500,401,500,200,404\n',
    servers: [
      'GET /orders/:id',
      'GET /shops/:shop/items/:item, failed: broken',
      'GET /private/:id',
      'GET /sent, failed: sent',
      'GET /batch',
      'GET',
    ],
  },
};

async function trace([command, ...args], cwd = libraries) {
  const collector = await startCollector();
  const env = { ...QUIET, OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin };
  const { code, stdout, stderr } = await runCommand(command, args, { cwd, env });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const [servers, clients] = [2, 3].map((kind) => collector.spans.filter((span) => span.kind === kind));
  const describeSpan = ({ name, status, events = [] }) =>
    [
      name + (status?.code === 2 ? ', failed' : ''),
      ...events.map((event) => attributeOf(event, 'exception.message')),
    ].join(': ');
  return {
    stdout,
    servers: servers.map(describeSpan),
    clients: clients.length,
    linked: servers.filter(({ parentSpanId }) => clients.some(({ spanId }) => spanId === parentSpanId))
      .length,
  };
}

const whole = (app) => ({ ...app, clients: app.servers.length, linked: app.servers.length });

/** How to start `name`, as a list of Node's arguments. */
const FORMATS = {
  'ES modules': async (name) => ['--import', 'tracehost/auto', `${name}.mjs`],
  CommonJS: async (name) => [
    '--require',
    'tracehost/auto',
    await bundle(`${name}.mjs`, '--packages=external'),
  ],
  async 'a minified bundle that imports tracehost last'(name) {
    writeFileSync(join(libraries, `${name}-entry.mjs`), `import './${name}.mjs'; import 'tracehost/auto';`);
    return [await bundle(`${name}-entry.mjs`, '--minify')];
  },
};

async function bundle(entry, flag) {
  const outfile = entry.replace('.mjs', '.cjs');
  const args = [entry, '--bundle', '--platform=node', '--log-level=error', `--outfile=${outfile}`, flag];
  expect(await runCommand(ESBUILD, args, { cwd: libraries })).toMatchObject({ code: 0, stderr: '' });
  return outfile;
}

describe.each(Object.entries(APPS))('%s', (name, expected) => {
  describe.each(Object.entries(FORMATS))('as %s', (_format, argumentsFor) => {
    test.each(name === 'express5' ? [20, 22, 24, 26] : [20, 22, 24])(
      'on Node %i, a request is one server span, named by its route',
      async (major) => {
        expect(await trace([nodeBinary(major), ...(await argumentsFor(name))])).toEqual(whole(expected));
      },
    );
  });
});

test("Express 5 with a router before 2.3 gives routes, and not the handlers' errors", async () => {
  const command = [nodeBinary(20), '--import', 'tracehost/auto', 'express5.mjs'];
  expect(await trace(command, oldRouter)).toEqual(whole(APPS.express4));
});

const inBunsWords = (line) => line.replace('Unexpected token', 'JSON Parse error: Unexpected identifier');

test.each([
  ['Bun', BUN, whole({ ...APPS.express5, servers: APPS.express5.servers.map(inBunsWords) })],
  // Deno's `fetch` has no channels.
  ['Deno', [...DENO, '--allow-sys'], { ...APPS.express5, clients: 6, linked: 6 }],
])('%s traces as much of HTTP as the manual says', async (_name, command, expected) => {
  writeFileSync(join(libraries, 'auto-first.mjs'), `import 'tracehost/auto'; import './express5.mjs';`);
  expect(await trace([...command, 'auto-first.mjs'])).toEqual(expected);
});

// One small app on each framework, built for production, and asked the same traced and untraced.
import { copyFileSync, cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, inject, test } from 'vitest';
import { nodeBinary } from '../../fixtures/prepare.mjs';
import { runCommand } from '../../support/child.ts';
import {
  answersOf,
  build,
  CALLERS_SPAN,
  elsewhere,
  FLAG,
  OUT_OF_STOCK,
  traceOf,
  useShop,
  WITH_BUILD,
  warningsIn,
} from './shop.ts';

const { viteFrameworks, olderFrameworks, nuxt, routers } = inject('staged');
const node = nodeBinary(24);
const serve = useShop(['postgres']);
const bin = (path, staged = viteFrameworks) => join(staged, '../node_modules', path);

const CALLS = { calls: ['GET, heard', 'SELECT'] };
const IN_COMPONENT = { ...CALLS, failure: 'TypeError', exceptions: ['cannot be shown'] };
const COLONS = { item: '/items/:id', reset: '/reset/:token' };
const BRACKETS = { item: '/items/[id]', reset: '/reset/[token]' };

cpSync(join(import.meta.dirname, 'vite-frameworks/react-router'), join(olderFrameworks, 'react-router'), {
  recursive: true,
});

function reactRouterIn(staged) {
  const ending = staged === olderFrameworks ? 'js' : 'cjs';
  return {
    cwd: join(staged, 'react-router'),
    builder: [bin(`@react-router/dev/bin.${ending}`, staged), 'build'],
    main: [bin(`@react-router/serve/bin.${ending}`, staged), 'build/server/index.js'],
    routes: COLONS,
    // Its server is an Express app.
    more: {
      '/nowhere': traceOf(staged === olderFrameworks ? '*' : '/{*splat}'),
      '/items/13': traceOf(COLONS.item, IN_COMPONENT),
    },
  };
}

const APPS = {
  sveltekit: {
    cwd: join(viteFrameworks, 'sveltekit'),
    builder: [bin('vite/bin/vite.js'), 'build'],
    main: ['build/index.js'],
    routes: BRACKETS,
    more: { '/items/13': traceOf(BRACKETS.item, IN_COMPONENT) },
  },
  'react-router': reactRouterIn(viteFrameworks),
  'react-router 7': reactRouterIn(olderFrameworks),
  astro: {
    cwd: join(viteFrameworks, 'astro'),
    builder: [bin('astro/bin/astro.mjs'), 'build'],
    main: ['dist/server/entry.mjs'],
    routes: BRACKETS,
  },
  nuxt: {
    cwd: nuxt,
    builder: [join(nuxt, '../node_modules/nuxt/bin/nuxt.mjs'), 'build'],
    deployed: '.output/server',
    main: ['index.mjs'],
    routes: COLONS,
    more: { '/shelf/7': traceOf('/shelf/:id', CALLS), '/shelf/broken': traceOf('/shelf/:id', OUT_OF_STOCK) },
  },
  h3: { cwd: routers, main: ['h3.js'], routes: COLONS },
  elysia: { cwd: routers, main: ['elysia.js'], routes: COLONS },
  adonis: { cwd: routers, main: ['adonis.js'], routes: COLONS },
};

/** Returns the folder to run the app in. */
async function built({ cwd, builder, deployed, main }) {
  copyFileSync(join(import.meta.dirname, 'shop.js'), join(cwd, 'shop.js'));
  if (!existsSync(join(cwd, deployed ?? main.at(-1))))
    expect(await build([node, ...builder], { cwd })).not.toMatch(/WARN.*tracehost/);
  if (deployed === undefined) return cwd;
  const folder = elsewhere();
  cpSync(join(cwd, deployed), folder, { recursive: true, verbatimSymlinks: true });
  return folder;
}

/** Without what differs from run to run. */
const plain = (answers) =>
  JSON.parse(
    JSON.stringify(answers)
      .replace(/127\.0\.0\.1:\d+/g, 'host')
      .replace(/\b\d{13}\b/g, 'time'),
  );

test.each(Object.keys(APPS))(
  'a request to %s is one server span with its route, error and calls, and is answered as untraced',
  WITH_BUILD,
  async (name) => {
    const { main, routes, more } = APPS[name];
    const expected = {
      '/items/7?token=hunter2': traceOf(routes.item, CALLS),
      '/items/broken': traceOf(routes.item, OUT_OF_STOCK),
      '/items/moved': traceOf(routes.item, { helpers: [0] }),
      '/items/gone': traceOf(routes.item, { helpers: [0] }),
      '/reset/hunter2': traceOf(routes.reset),
      '/nowhere': traceOf(undefined),
      ...more,
    };
    const cwd = await built(APPS[name]);
    const [untraced, traced] = await Promise.all([
      serve([node, ...main], { cwd }),
      serve([node, ...FLAG, ...main], { cwd, env: { OTEL_LOG_LEVEL: 'info' } }),
    ]);
    const answers = await answersOf(untraced, Object.keys(expected));
    expect(
      Object.values(answers)
        .map(({ status }) => status)
        .slice(0, 6),
    ).toEqual([200, 500, 302, 404, 200, 404]);
    expect(plain(await answersOf(traced, Object.keys(expected)))).toEqual(plain(answers));
    await traced.traced(expected);
    expect(JSON.stringify(traced.collector.spans)).not.toContain('hunter2');
    const lines = warningsIn(await traced.stop());
    const own = new RegExp(name.replace('sveltekit', 'sveltejs/kit'));
    expect(lines.findLast((line) => own.test(line))).toMatch(/ is traced(?! elsewhere)/);
    expect(lines.filter((line) => /failed|is not traced/.test(line))).toEqual([]);
  },
);

test(
  'under nuxt dev, a request is one server span, and the proxy before it shows no path',
  WITH_BUILD,
  async () => {
    // An app of its own, since the build writes to `.nuxt` too.
    const cwd = join(nuxt, '.dev');
    mkdirSync(join(cwd, 'server/routes/teams'), { recursive: true });
    for (const file of ['nuxt.config.js', 'package.json']) copyFileSync(join(nuxt, file), join(cwd, file));
    for (const route of ['ready', 'teams/[token]'])
      writeFileSync(join(cwd, `server/routes/${route}.js`), "export default defineEventHandler(() => 'ok');");
    const app = await serve(
      [node, ...FLAG, APPS.nuxt.builder[0], 'dev', '--no-fork', '--host', '127.0.0.1'],
      {
        cwd,
        env: { NODE_ENV: 'development', NUXT_IGNORE_UPDATE_CHECK: '1' },
      },
    );
    // It answers with a page of its own while it starts, and may restart its worker afterwards.
    const ask = (path) => sleep(200).then(() => app.get(path).catch(() => ({})));
    const served = () => app.collector.spans.filter(({ name }) => name === 'GET /teams/:token');
    while ((await ask('/ready')).body !== 'ok');
    while (served().length === 0) await ask('/teams/hunter2');
    // The proxy's spans would lie between the caller's and this one.
    expect(new Set(served().map(({ parentSpanId }) => parentSpanId))).toEqual(new Set([CALLERS_SPAN]));
    expect(JSON.stringify(app.collector.spans)).not.toContain('hunter2');
  },
);

test("Elysia leaves a request's body to a handler that reads it itself", async () => {
  const app = await serve([node, ...FLAG, 'elysia.js'], { cwd: await built(APPS.elysia) });
  expect(await app.get('/echo', { method: 'POST', body: 'hello' })).toMatchObject({
    status: 200,
    body: 'hello',
  });
});

test.each([
  ['sveltekit', 'tracing: { server: true }'],
  ['react-router', 'reactRouterInstrumentations'],
  ['astro', 'astroMiddleware'],
  ['nuxt', 'tracehost/nuxt'],
])('the report names the line that %s needs, until that has spoken', async (name, line) => {
  const script = "console.log(JSON.stringify(require('tracehost/start').start().libraries()))";
  const { stdout } = await runCommand(node, ['--input-type=commonjs', '-e', script], {
    cwd: APPS[name].cwd,
    env: { OTEL_TRACES_EXPORTER: 'none' },
  });
  const rows = JSON.parse(stdout).filter((row) => row.name === name);
  expect(rows).toMatchObject([{ state: 'unsupported', reason: expect.stringContaining(line) }]);
});

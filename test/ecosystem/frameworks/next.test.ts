// One Next.js app, built once by each bundler and version, and served in each way that the manual has.
import { cpSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, inject, onTestFinished, test } from 'vitest';
import { listen } from '../../support/collector.ts';
import { eventually } from '../../support/eventually.ts';
import { samplesOf, writeFiles } from './samples.ts';
import {
  answersOf,
  build,
  elsewhere,
  FLAG,
  OUT_OF_STOCK,
  traceOf,
  useShop,
  WITH_BUILD,
  warningsIn,
} from './shop.ts';
import { pathsOf } from './traces.ts';

const NEXT = '../node_modules/next/dist/bin/next';
const START = [NEXT, 'start', '--hostname=127.0.0.1'];
const node = process.execPath;

const [ours, , route] = samplesOf('frameworks.md', 'Next.js');
const [vercel] = samplesOf('frameworks.md', 'With @vercel/otel');
const files = { 'ours.js': ours, 'vercel.js': vercel, 'app/api/orders/[id]/route.js': route };
const newest = writeFiles(inject('staged').next, files);
const older = writeFiles(inject('staged').olderFrameworks, {
  ...files,
  'vercel.js': 'export function register() {}',
});
const serve = useShop(['postgres', 'redis']);

/** All under `/api` pass the middleware, on the edge runtime. */
const ITEM = {
  '/api/items/7?token=hunter2': traceOf('/api/items/[id]', { calls: ['GET', 'GET, heard', 'SELECT'] }),
};
const REQUESTS = {
  ...ITEM,
  '/api/fail': traceOf('/api/fail', OUT_OF_STOCK),
  '/api/refused': traceOf(undefined, { failure: 'RangeError', exceptions: ['no entry'] }),
  '/api/moved': traceOf('/api/moved', { helpers: [0] }),
  '/api/reset/hunter2': traceOf('/api/reset/[token]'),
  '/api/old/7': traceOf('/api/old/[id]', { calls: ['SELECT'] }),
  '/api/old/broken': traceOf('/api/old/[id]', OUT_OF_STOCK),
  '/cart': traceOf('/cart'),
  '/shelf/7': traceOf('/shelf/[id]', { calls: ['SELECT'] }),
  '/shelf/broken': traceOf('/shelf/[id]', OUT_OF_STOCK),
  '/shelf/gone': traceOf('/shelf/[id]', { helpers: expect.arrayContaining([0]) }),
  '/nowhere': traceOf(undefined),
};

/** The helpers' spans, with all that lie above them. */
const HANDLER = 'GET /api/orders/[id] > executing api route (app) /api/orders/[id] > load order';
const COMPONENTS = ['GET /cart > render route (app) /cart > load cart', 'load product'];
const UNDER_OURS = [HANDLER, ...COMPONENTS];
const AS_THEY_ARE = ['GET > middleware GET > authorize', `GET > ${HANDLER}`, ...COMPONENTS];

/** Without a page's scripts, which have random keys, and an error's digest, which is a hash of paths. */
async function plainAnswersOf(app) {
  const answers = await answersOf(app, Object.keys(REQUESTS));
  for (const answer of Object.values(answers))
    answer.body = answer.body.replace(/<script.*?<\/script>|\b\d{5,10}\b/gs, '');
  return answers;
}

describe.each([
  ['16', 'turbopack', newest],
  ['16', 'webpack', newest],
  ['15', 'webpack', older],
])('Next.js %s under %s', WITH_BUILD, (version, bundler, cwd) => {
  const isOlder = version === '15';
  const env = { BUNDLER: bundler, NEXT_MAJOR: version };
  let building;
  const built = () =>
    (building ??= build([node, NEXT, 'build', ...(isOlder ? [] : [`--${bundler}`])], {
      cwd,
      env: { ...env, OUTPUT: 'standalone' },
    }));

  /** A copy of its own for each server, which keeps what it has prerendered. Links become folders, as in an image. */
  async function deployed() {
    await built();
    const folder = elsewhere();
    cpSync(join(cwd, `.next-${bundler}/standalone`), folder, { recursive: true, dereference: true });
    return join(folder, '.tmp');
  }

  let asking;
  const untracedAnswers = () =>
    (asking ??= deployed()
      .then((folder) => serve([node, 'server.js'], { cwd: folder }))
      .then((app) => plainAnswersOf(app)));

  async function expectTraced(app) {
    await app.get('/ready');
    expect(await plainAnswersOf(app)).toEqual(await untracedAnswers());
    await app.traced(REQUESTS);
    expect(JSON.stringify(app.collector.spans)).not.toContain('hunter2');
    expect(
      app.collector.spans.filter(({ name, parentSpanId }) => /^load/.test(name) && !parentSpanId),
    ).toEqual([]);
    const stderr = await app.stop();
    expect(warningsIn(stderr)).toEqual([]);
    expect(stderr).not.toMatch(/prerender/i);
  }

  test('an app whose middleware imports tracehost builds with no warning about it', async () => {
    expect(await built()).not.toMatch(/tracehost\/dist|Node\.js (API|module)|with warnings|\d warnings?/);
  });

  test('a standalone folder that is run somewhere else sends whole traces, and answers as untraced', async () => {
    await expectTraced(await serve([node, 'server.js'], { cwd: await deployed(), env: { SETUP: 'ours' } }));
  });

  test('so does `next start` under the flag alone', async () => {
    await built();
    await expectTraced(await serve([node, ...FLAG, ...START], { cwd, env }));
  });

  if (isOlder) return;

  test('so does the development server', async () => {
    // It asks a registry for its newest version, and has no switch for that.
    const standIn = createServer((_request, response) => response.writeHead(404).end());
    const registry = `http://127.0.0.1:${await listen(standIn)}`;
    const app = await serve([node, NEXT, 'dev', `--${bundler}`, '--hostname=127.0.0.1'], {
      cwd,
      env: { ...env, SETUP: 'ours', NODE_ENV: 'development', npm_config_registry: registry },
    });
    // Only this signal also ends the process that it has forked.
    onTestFinished(() => app.stop('SIGTERM'));
    await app.get('/api/fail');
    const answers = await answersOf(app, [...Object.keys(ITEM), '/api/fail']);
    expect(Object.values(answers).map(({ status }) => status)).toEqual([200, 500]);
    await app.traced({ ...ITEM, '/api/fail': REQUESTS['/api/fail'] });
    expect(warningsIn(await app.stop('SIGTERM'))).toEqual([]);
  });

  test.each([
    ['ours', UNDER_OURS],
    ['alone', AS_THEY_ARE],
    ['vercel', AS_THEY_ARE],
  ])(
    'with the set-up "%s", the helpers work in a handler, a component and a prerender',
    async (setup, paths) => {
      await built();
      const app = await serve([node, ...START], {
        cwd,
        env: { ...env, SETUP: setup, OTEL_BSP_SCHEDULE_DELAY: '50' },
      });
      const get = async (path) => (await app.get(path, { headers: {} })).body;
      await get('/ready');
      const order = await fetch(`${app.origin}/api/orders/7`);
      expect(await order.text()).toBe('{"id":"7"}');
      expect(order.headers.get('x-middleware-saw')).toBe('edge-runtime function');
      expect(await get('/cart')).toContain('three items');
      // A page of its own, because the build's folder keeps what was prerendered.
      expect(await get(`/products/${setup}`)).toContain(`product ${setup}`);
      await eventually(() => {
        const arrived = pathsOf(app.collector.spans);
        expect(arrived).toEqual(expect.arrayContaining(paths));
        expect(arrived.filter((path) => path.startsWith('?'))).toEqual([]);
      });
      expect(await app.stop()).toBe('');
    },
  );
});

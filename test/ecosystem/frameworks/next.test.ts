// One Next.js app, built once by each bundler and served with each of the manual's set-ups.
import { describe, expect, inject, test, vi } from 'vitest';
import { runCommand, startCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { QUIET } from '../../support/runtimes.ts';
import { samplesOf, writeFiles } from './samples.ts';
import { pathsOf } from './traces.ts';

const NEXT = '../node_modules/next/dist/bin/next';

const [alone, route] = samplesOf('frameworks.md', 'Next.js');
const [vercel] = samplesOf('frameworks.md', 'With @vercel/otel');
const cwd = writeFiles(inject('staged').next, {
  'alone.js': alone,
  'vercel.js': vercel,
  'app/api/orders/[id]/route.js': route,
});

describe.each(['turbopack', 'webpack'])('under %s', (bundler) => {
  const envFor = (collector) => ({
    ...QUIET,
    BUNDLER: bundler,
    NODE_ENV: 'production',
    NEXT_TELEMETRY_DISABLED: '1',
    // Or else Next.js may ask a registry about its compiler.
    NEXT_IGNORE_INCORRECT_LOCKFILE: '1',
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin,
    OTEL_BSP_SCHEDULE_DELAY: '50',
  });

  let build;
  async function built() {
    build ??= startCollector().then((collector) =>
      runCommand(process.execPath, [NEXT, 'build', `--${bundler}`], { cwd, env: envFor(collector) }),
    );
    const { code, stdout, stderr } = await build;
    expect(code, stderr).toBe(0);
    return stdout + stderr;
  }

  async function serve(setup) {
    await built();
    const collector = await startCollector();
    const server = startCommand(process.execPath, [NEXT, 'start', '--hostname=127.0.0.1', '--port=0'], {
      cwd,
      env: { ...envFor(collector), SETUP: setup },
    });
    const [origin] = await server.printed(/http:\/\/127\.0\.0\.1:\d+(?=\s)/);
    return {
      get: (path) => fetch(origin + path),
      /** Waits until the collector has `paths`, and a parent for every span. */
      arrived: (paths) =>
        vi.waitFor(() => {
          expect(pathsOf(collector.spans)).toEqual(expect.arrayContaining(paths));
          expect(pathsOf(collector.spans).filter((path) => path.startsWith('?'))).toEqual([]);
        }, 20_000),
      async stop() {
        server.child.kill('SIGKILL');
        return (await server.done).stderr;
      },
    };
  }

  test('an app whose middleware imports tracehost builds with no warning about it', async () => {
    expect(await built()).not.toMatch(/tracehost\/dist|Node\.js (API|module)|with warnings/);
  });

  describe.each(['alone', 'vercel'])('with the set-up "%s"', (setup) => {
    test('the middleware, a route handler and a server component send whole traces', async () => {
      const app = await serve(setup);
      const order = await app.get('/api/orders/7');
      expect(await order.text()).toBe('{"id":"7"}');
      expect(order.headers.get('x-middleware-saw')).toBe('edge-runtime function');
      expect(await (await app.get('/cart')).text()).toContain('three items');
      await app.arrived([
        'GET > middleware GET > authorize',
        'GET > GET /api/orders/[id] > executing api route (app) /api/orders/[id] > load order',
        'GET /cart > render route (app) /cart > load cart',
      ]);
      expect(await app.stop()).toBe('');
    });

    test('a helper that starts a root span does not disturb a prerender', async () => {
      const app = await serve(setup);
      // A page of its own, because the build's folder keeps what was prerendered.
      expect(await (await app.get(`/products/${setup}`)).text()).toContain(`product ${setup}`);
      await app.arrived(['load product']);
      expect(await app.stop()).toBe('');
    });
  });
});

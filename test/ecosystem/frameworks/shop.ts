// Building a framework's app, and visiting it with a database, a service to call and a collector around it.
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { root, runCommand, startCommand } from '../../support/child.ts';
import { listen, startCollector } from '../../support/collector.ts';
import { startServers } from '../../support/databases.mjs';
import { attributeOf } from '../../support/decode.mjs';
import { eventually } from '../../support/eventually.ts';
import { QUIET } from '../../support/runtimes.ts';
import { freePort } from '../../support/server-process.mjs';
import { pathTo } from './traces.ts';

const [SERVER, CLIENT, ERROR] = [2, 3, 2];
const ANNOUNCE = join(root, 'test/ecosystem/frameworks/announce.cjs');
export const CALLERS_SPAN = 'b7ad6b7169203331';

export const FLAG = ['--import', 'tracehost/auto'];
/** For a test that may wait for another's build, and then run its own. */
export const WITH_BUILD = { timeout: 600_000 };

const ENV = {
  ...QUIET,
  NODE_ENV: 'production',
  NEXT_TELEMETRY_DISABLED: '1',
  NUXT_TELEMETRY_DISABLED: '1',
  ASTRO_TELEMETRY_DISABLED: '1',
  ASTRO_DISABLE_UPDATE_CHECK: 'true',
  // Or else Next.js may ask a registry about its compiler.
  NEXT_IGNORE_INCORRECT_LOCKFILE: '1',
  // Vitest's, by which frameworks would take their build for a test.
  TEST: undefined,
  VITEST: undefined,
};

/** Runs a build while no other does, also of another test file. Returns what it printed. */
export async function build(command, { cwd, env = {} }) {
  const { code, stdout, stderr } = await runCommand('flock', [join(root, '.tmp/build.lock'), ...command], {
    cwd,
    env: { ...ENV, ...env },
  });
  expect(code, stdout + stderr).toBe(0);
  return stdout + stderr;
}

/** A folder outside the checkout, where no package resolves. It goes when the test ends. */
export function elsewhere() {
  const folder = mkdtempSync(join(tmpdir(), 'tracehost-deployed-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** What the spans of one request come to. A parent that is missing, or a span in another trace, shows here. */
function summaryOf(spans, heard) {
  const [server, ...others] = spans.filter(({ kind }) => kind === SERVER);
  const rooted = spans.map((span) => (span === server ? { ...span, parentSpanId: undefined } : span));
  const exceptions = server.events?.filter(({ name }) => name === 'exception') ?? [];
  const clients = spans.filter(({ kind }) => kind === CLIENT);
  return {
    name: server.name,
    route: attributeOf(server, 'http.route'),
    failure: server.status?.code === ERROR ? attributeOf(server, 'error.type') : undefined,
    exceptions: exceptions.map((event) => attributeOf(event, 'exception.message')),
    calls: clients
      .map((span) => (heard.has(`00-${span.traceId}-${span.spanId}-01`) ? `${span.name}, heard` : span.name))
      .sort(),
    helpers: spans.filter(({ name }) => name === 'decide').map(({ status }) => status?.code ?? 0),
    astray: [...others, ...rooted.filter((span) => pathTo(span, rooted)[0] === '?')].map(({ name }) => name),
  };
}

/** The summary of a request that went well, with `changes`. */
export function traceOf(route, changes = {}) {
  const name = route === undefined ? 'GET' : `GET ${route}`;
  return { name, route, failure: undefined, exceptions: [], calls: [], helpers: [], astray: [], ...changes };
}

export const OUT_OF_STOCK = { failure: 'RangeError', exceptions: ['out of stock'] };

/** Keeps these servers up for the file's tests, and returns a function that starts an app among them. */
export function useShop(names) {
  let servers;
  beforeAll(async () => {
    servers = await startServers(names);
  }, 120_000);
  afterAll(() => servers?.stop());

  return async function serve([node, ...args], { cwd, env = {} }) {
    const collector = await startCollector();
    const heard = new Set();
    const prices = createServer((request, response) => {
      heard.add(request.headers.traceparent);
      response.end('12');
    });
    const port = String(await freePort());
    const app = startCommand(node, ['--require', ANNOUNCE, ...args], {
      cwd,
      env: {
        ...ENV,
        PORT: port,
        HOST: '127.0.0.1',
        HOSTNAME: '127.0.0.1',
        DATABASE_URL: `postgres://postgres@127.0.0.1:${servers.ports.postgres}/postgres`,
        REDIS_URL: `redis://127.0.0.1:${servers.ports.redis}`,
        PRICES_URL: `http://127.0.0.1:${await listen(prices)}`,
        OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin,
        OTEL_BSP_SCHEDULE_DELAY: '20',
        ...env,
      },
    });
    await app.printed(new RegExp(`listening on ${port}\\.|127\\.0\\.0\\.1:${port}\\s`));
    const traceIds = new Map();
    const spansOf = (path) => collector.spans.filter(({ traceId }) => traceId === traceIds.get(path));
    return {
      collector,
      origin: `http://127.0.0.1:${port}`,
      /** The request is in a caller's trace, which some frameworks extract again. */
      async get(path, init = {}) {
        const traceId = crypto.randomUUID().replaceAll('-', '');
        traceIds.set(path, traceId);
        const headers = { traceparent: `00-${traceId}-${CALLERS_SPAN}-01` };
        const response = await fetch(`http://127.0.0.1:${port}${path}`, {
          headers,
          redirect: 'manual',
          ...init,
        });
        return {
          status: response.status,
          location: response.headers.get('location'),
          body: await response.text(),
        };
      },
      /** Waits until the latest request for each path has that summary. */
      traced: (expected) =>
        eventually(() => {
          const paths = Object.keys(expected);
          expect(paths.filter((path) => !spansOf(path).some(({ kind }) => kind === SERVER))).toEqual([]);
          expect(Object.fromEntries(paths.map((path) => [path, summaryOf(spansOf(path), heard)]))).toEqual(
            expected,
          );
        }),
      /** Returns what it has printed to standard error. */
      async stop(signal = 'SIGKILL') {
        app.child.kill(signal);
        return (await app.done).stderr;
      },
    };
  };
}

/** The answers to `paths`, asked one after the other. */
export async function answersOf(app, paths) {
  const answers = {};
  for (const path of paths) answers[path] = await app.get(path);
  return answers;
}

export const warningsIn = (stderr) => stderr.split('\n').filter((line) => /^\[?tracehost\b/.test(line));

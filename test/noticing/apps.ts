// Writing an app among the fixture's packages, and running it against a collector of its own.
import { randomUUID } from 'node:crypto';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject } from 'vitest';
import { writeFiles } from '../ecosystem/frameworks/samples.ts';
import { pathsOf } from '../ecosystem/frameworks/traces.ts';
import { folderOf, nodeBinary } from '../fixtures/prepare.mjs';
import { runCommand } from '../support/child.ts';
import { startCollector } from '../support/collector.ts';
import { QUIET } from '../support/runtimes.ts';

export const FLAG = ['--import', 'tracehost/auto'];
export const installed = (path, fixture = 'noticing') => join(folderOf(fixture), 'node_modules', path);

/** A new folder with `files` and the programs. Each of `packages` is copied to its `node_modules`, to be changed there. */
export function writeApp(files, packages = []) {
  const staged = inject('staged');
  const folder = writeFiles(join(staged, randomUUID()), { 'package.json': '{}' });
  for (const file of ['calls.cjs', 'server.cjs']) cpSync(join(staged, file), join(folder, file));
  for (const name of packages)
    cpSync(installed(name), join(folder, 'node_modules', name), { recursive: true });
  return writeFiles(folder, files);
}

export const textOf = (path) => readFileSync(installed(path), 'utf8');

const CALLS = '{ POSTGRES, REDIS, askPg, askPostgres, askRedis, printRows, under }';
// A call without options changes nothing, and so reports on what the flag has set up.
const REPORT = 'printRows(instrument())';

/** An ES module that starts with `head`, runs `body` and prints the report. */
export const esApp = (head, body) => `${head}
  import { instrument } from 'tracehost/instrument';
  import ${CALLS} from './calls.cjs';
  ${body};
  ${REPORT};`;

export const commonJsApp = (head, body) => `${head}
  const { instrument } = require('tracehost/instrument');
  const ${CALLS} = require('./calls.cjs');
  (async () => { ${body}; ${REPORT}; })();`;

export async function startTracing() {
  const collector = await startCollector();
  const env = {
    ...QUIET,
    PORTS: JSON.stringify(inject('ports')),
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin,
    OTEL_BSP_SCHEDULE_DELAY: '20',
  };
  // A slow machine makes any caller wait.
  const spans = () => collector.spans.filter(({ name }) => name !== 'wait for connection');
  return { env, spans, paths: () => pathsOf(spans()) };
}

/** Runs Node in `cwd`, which must succeed. `output` is without the report, whose `rows` are also given as short `states`. */
export async function runIn(cwd, args, { node = 24, env = {} } = {}) {
  const tracing = await startTracing();
  const { code, stdout, stderr } = await runCommand(nodeBinary(node), args, {
    cwd,
    env: { ...tracing.env, ...env },
  });
  expect(code, stderr).toBe(0);
  const output = stdout.split('\n').filter(Boolean);
  const rows = output.at(-1)?.startsWith('[') ? JSON.parse(output.pop()) : [];
  const states = rows.map((row) => `${row.package} ${row.version} ${row.state}`).sort();
  return { output, stderr, rows, states, spans: tracing.spans(), paths: tracing.paths() };
}

/** Runs the first of `files`, by default under the flag. */
export function runApp(files, { flags = FLAG, packages = [], ...options } = {}) {
  return runIn(writeApp(files, packages), [...flags, Object.keys(files)[0]], options);
}

/** The paths of one `SELECT` under each of `callers`. */
export const selectsUnder = (...callers) => callers.flatMap((name) => [name, `${name} > SELECT`]).sort();

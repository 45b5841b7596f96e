// The chosen versions of the chosen libraries, and how to run a program with one.
import { execFile } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, inject } from 'vitest';
import { nodeBinary } from '../../fixtures/prepare.mjs';
import { runCommand } from '../../support/child.ts';
import { byEnd, startCollector } from '../../support/collector.ts';
import { ESBUILD, QUIET } from '../../support/runtimes.ts';
import { CHOSEN, compareVersions, descriptionOf, ENGINE_LIBRARIES, share } from './folders.mjs';
import { plain } from './spans.ts';

const ports = inject('ports');

async function described(copy) {
  const {
    expected: expectedOf,
    servers = [],
    env,
    package: packageName = copy.name,
  } = await descriptionOf(copy.name);
  const expected = expectedOf({ ports, atLeast: (version) => compareVersions(copy.version, version) >= 0 });
  const { minimumNode = 20, everySetup = copy.isNewest } = expected;
  // The oldest version meets the oldest Node, whose AsyncLocalStorage is another than Node 24's.
  const major = Math.max(minimumNode, copy.neededNode ?? 0, copy.isOldest && !copy.isNewest ? 20 : 24);
  const playsAll = ENGINE_LIBRARIES.includes(copy.name) || Boolean(process.env.EVERY_SETUP);
  const testsEngine = everySetup && playsAll;
  return {
    ...copy,
    packageName,
    servers,
    env,
    expected,
    minimumNode,
    everySetup,
    playsAll,
    testsEngine,
    major,
  };
}

/** A copy is one version of one library. `major` is the Node that it plays on where a test names none. */
export const COPIES = (
  await Promise.all(CHOSEN.filter(({ name }) => name === (share.library ?? name)).map(described))
).filter(({ servers }) => !share.server || servers[0] === share.server);

export const copiesOf = (library) => COPIES.filter(({ name }) => name === library);

export const node = (major, ...args) => [nodeBinary(major), ...args];
export const withAuto = (major, ...args) => node(major, '--require', 'tracehost/auto', ...args);

export async function run(copy, [command, ...args], { env = {}, cwd = copy.staged } = {}) {
  const collector = await startCollector();
  const variables = {
    ...QUIET,
    LIBRARY_VERSION: copy.version,
    LISTED_REQUESTS: JSON.stringify(Object.keys(copy.expected.requests ?? {})),
    SERVER_PORTS: JSON.stringify(ports),
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin,
    OTEL_BSP_MAX_QUEUE_SIZE: '20000',
    ...copy.env,
    ...env,
  };
  const result = await runCommand(command, args, { cwd, env: variables });
  return { ...result, spans: collector.spans.toSorted(byEnd).map(plain) };
}

const results = new Map();

/** Does `work` once for all tests of a file that give the same copy and key. */
export function shared(copy, key, work) {
  const fullKey = `${copy.title} ${key}`;
  if (!results.has(fullKey)) results.set(fullKey, work());
  return results.get(fullKey);
}

export function succeeded({ code, stdout, stderr, spans }, printed = '') {
  expect({ code, stderr }).toEqual({ code: 0, stderr: printed });
  return { output: JSON.parse(stdout), spans };
}

/** Runs a program that must succeed and print JSON. The tests of one file share a run of the same command and `env`. */
export const play = async (copy, command, options = {}) =>
  succeeded(
    await shared(copy, JSON.stringify([command, options.env]), () => run(copy, command, options)),
    options.stderr,
  );

/** What the scenarios print without tracing. The first test file to need it leaves it for the others. */
export async function playUntraced(copy) {
  const file = join(copy.staged, 'untraced.json');
  if (!existsSync(file)) {
    const { output } = await play(copy, node(copy.major, 'main.cjs'));
    writeFileSync(`${file}.${process.pid}`, JSON.stringify({ output }));
    renameSync(`${file}.${process.pid}`, file);
  }
  return JSON.parse(readFileSync(file, 'utf8'));
}

const PLUGIN_ADVICE =
  /^tracehost: (\S+) is not traced: its files were not seen, as in a bundle\. Build the app with a plugin of tracehost\/bundler\.\n/gm;

/** These need the plugin only for their parents, or not at all. */
const NOT_WARNED_OF =
  `ai async bottleneck fastify fastq knex p-limit p-queue pino piscina sequelize winston ws`.split(' ');

export const needsPlugin = (name) => !NOT_WARNED_OF.includes(name);

/** Takes the advice off a bundle's output. Other libraries may be in it too, as ioredis is beside BullMQ. */
export function withoutPluginAdvice(copy, result, isUnseen) {
  const named = [...result.stderr.matchAll(PLUGIN_ADVICE)].map(([, name]) => name);
  const warns = isUnseen && !copy.expected.hasChannels && needsPlugin(copy.name);
  expect(named.includes(copy.packageName), result.stderr).toBe(warns);
  return { ...result, stderr: result.stderr.replace(PLUGIN_ADVICE, '') };
}

/** Plays a minified bundle of the scenarios, in a folder from which no package can be resolved. */
export const playBundle = (copy, major, ...args) => playBundleOf('to-bundle.mjs', copy, major, ...args);

export async function playBundleOf(entry, copy, major, ...args) {
  const bundle = await shared(copy, `bundle of ${entry}`, async () => {
    const outfile = join(copy.staged, `${entry}-${process.pid}.cjs`);
    const flags = ['--bundle', '--minify', '--platform=node', '--log-level=error', `--outfile=${outfile}`];
    await promisify(execFile)(ESBUILD, [entry, ...flags], { cwd: copy.staged });
    return outfile;
  });
  const cwd = mkdtempSync(join(tmpdir(), 'tracehost-bundle-'));
  try {
    // The name keeps the runs of different entries apart.
    const file = entry.replace('.mjs', '.cjs');
    copyFileSync(bundle, join(cwd, file));
    const isUnseen = args.includes('--no-modules') || entry === 'to-bundle-last.mjs';
    const command = node(major, file, ...args);
    const result = await shared(copy, JSON.stringify(command), () => run(copy, command, { cwd }));
    return succeeded(withoutPluginAdvice(copy, result, isUnseen));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

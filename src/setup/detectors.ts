// What the process can tell about itself without the network, under the official detectors' names and attributes.
import type { Attributes } from '@opentelemetry/api';
import { type ListRule, readChoices, readPairs, readText } from '../config/env.js';
import { maskArguments } from '../masking/arguments.js';
import { builtin } from '../runtime/builtin.js';

const ARCHITECTURES: Record<string, string> = { arm: 'arm32', ia32: 'x86', ppc: 'ppc32', x64: 'amd64' };
const SYSTEMS: Record<string, string> = { sunos: 'solaris', win32: 'windows' };
const MACHINE_ID_FILES = ['/etc/machine-id', '/var/lib/dbus/machine-id'];

/** Undefined when the system refuses, as in a container whose user has no name. */
function ifAllowed<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function machineId(): string | undefined {
  const ids = MACHINE_ID_FILES.map((file) =>
    ifAllowed(() => builtin('node:fs').readFileSync(file, 'utf8').trim()),
  );
  return ids.find(Boolean);
}

/** In rising precedence. */
export const DETECTORS = {
  host: (): Attributes => ({
    'host.name': builtin('node:os').hostname(),
    'host.arch': ARCHITECTURES[process.arch] ?? process.arch,
    'host.id': machineId(),
  }),
  os: (): Attributes => ({
    'os.type': SYSTEMS[process.platform] ?? process.platform,
    'os.version': builtin('node:os').release(),
  }),
  serviceinstance: (): Attributes => ({ 'service.instance.id': crypto.randomUUID() }),
  process: (): Attributes => ({
    'process.pid': process.pid,
    'process.executable.name': process.title,
    'process.executable.path': process.execPath,
    'process.command': process.argv[1],
    'process.command_args': maskArguments([
      ...process.argv.slice(0, 1),
      ...process.execArgv,
      ...process.argv.slice(1),
    ]),
    'process.runtime.name': 'nodejs',
    'process.runtime.version': process.versions.node,
    'process.runtime.description': 'Node.js',
    'process.owner': ifAllowed(() => builtin('node:os').userInfo().username),
  }),
  env: (): Attributes => ({
    ...Object.fromEntries(readPairs('OTEL_RESOURCE_ATTRIBUTES')),
    ...(readText('OTEL_SERVICE_NAME') && { 'service.name': readText('OTEL_SERVICE_NAME') }),
  }),
};

export type DetectorName = keyof typeof DETECTORS;
export const DETECTOR_NAMES = Object.keys(DETECTORS) as DetectorName[];

/** The detectors that `OTEL_NODE_RESOURCE_DETECTORS` lists, in its order, or else `fallback`. */
export function detectorsFromEnv(fallback: DetectorName[], rule?: ListRule): DetectorName[] {
  const listed = readChoices('OTEL_NODE_RESOURCE_DETECTORS', [...DETECTOR_NAMES, 'all'], fallback, rule);
  return listed.includes('all') ? DETECTOR_NAMES : (listed as DetectorName[]);
}

/** What the named detectors find. A later one wins. */
export function detect(names: readonly DetectorName[]): Attributes {
  const found = names.map((name) => ifAllowed(DETECTORS[name]));
  return Object.assign({}, ...found);
}

// What the process can tell about itself without the network, under the official detectors' names and attributes.
import type { Attributes } from '@opentelemetry/api';
import { type ListRule, noneWins, readChoices, readPairs, readText } from '../config/env.js';
import { maskArguments } from '../masking/arguments.js';
import { builtin } from '../runtime/builtin.js';
import { MIB } from '../runtime/byte-limit.js';
import { readVariable } from '../runtime/environment.js';

const ARCHITECTURES: Record<string, string> = { arm: 'arm32', ia32: 'x86', ppc: 'ppc32', x64: 'amd64' };
const SYSTEMS: Record<string, string> = { sunos: 'solaris', win32: 'windows' };
const CGROUP_ID = /[/:-]([0-9a-f]{64})(?:\.scope)?(?:\/container)?$/m;
const MOUNTED_ID = /containers\/([0-9a-f]{64})\/\S* \/etc\/hostname /;

/** Undefined when the system refuses, as in a container whose user has no name. */
function ifAllowed<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function textOf(file: string): string {
  return ifAllowed(() => builtin('node:fs').readFileSync(file, 'utf8')) ?? '';
}

function machineId(): string | undefined {
  return textOf('/etc/machine-id').trim() || textOf('/var/lib/dbus/machine-id').trim() || undefined;
}

/** Under cgroup v2 the group has no name, but Docker and Podman mount the host's name from the container's folder. */
function containerId(): string | undefined {
  return (CGROUP_ID.exec(textOf('/proc/self/cgroup')) ??
    MOUNTED_ID.exec(textOf('/proc/self/mountinfo')))?.[1];
}

let instance: string | undefined;

/** A version 4 UUID, the same for each `start()`. It need only be unique, and loading `crypto` would be a sixth of the set-up's time. */
function instanceId(): string {
  const digit = (from: number, count: number): string =>
    (from + Math.floor(Math.random() * count)).toString(16);
  instance ??= 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, (slot) =>
    slot === 'x' ? digit(0, 16) : digit(8, 4),
  );
  return instance;
}

/** After `--eval` there is no script, and a value takes its place. */
function scriptPath(): string | undefined {
  const masked = maskArguments(process.argv.slice(0, 2))[1];
  return masked !== undefined && builtin('node:path').isAbsolute(masked) ? masked : undefined;
}

function lambda(): Attributes {
  const name = readVariable('AWS_LAMBDA_FUNCTION_NAME');
  if (name === undefined) return {};
  const logGroup = readVariable('AWS_LAMBDA_LOG_GROUP_NAME');
  return {
    'service.name': name,
    'cloud.provider': 'aws',
    'cloud.platform': 'aws_lambda',
    'cloud.region': readVariable('AWS_REGION'),
    'faas.name': name,
    'faas.version': readVariable('AWS_LAMBDA_FUNCTION_VERSION'),
    'faas.instance': readVariable('AWS_LAMBDA_LOG_STREAM_NAME'),
    'faas.max_memory': Number(readVariable('AWS_LAMBDA_FUNCTION_MEMORY_SIZE')) * MIB || undefined,
    'aws.log.group.names': logGroup && [logGroup],
  };
}

function serviceName(): Attributes {
  const name = readText('OTEL_SERVICE_NAME');
  return name === undefined ? {} : { 'service.name': name };
}

const DETECTORS = {
  container: (): Attributes => ({ 'container.id': containerId() }),
  'aws-lambda': lambda,
  service: (): Attributes => ({ 'service.instance.id': instanceId(), ...serviceName() }),
  host: (): Attributes => ({
    'host.name': builtin('node:os').hostname(),
    'host.arch': ARCHITECTURES[process.arch] ?? process.arch,
    'host.id': machineId(),
  }),
  os: (): Attributes => ({
    'os.type': SYSTEMS[process.platform] ?? process.platform,
    'os.version': builtin('node:os').release(),
  }),
  serviceinstance: (): Attributes => ({ 'service.instance.id': instanceId() }),
  process: (): Attributes => ({
    'process.pid': process.pid,
    'process.executable.name': process.title,
    'process.executable.path': process.execPath,
    'process.command': scriptPath(),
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
    ...serviceName(),
  }),
};

export type DetectorName = keyof typeof DETECTORS;
/** Those that the official `NodeSDK` knows, in rising precedence. */
export const SDK_DETECTORS: DetectorName[] = ['host', 'os', 'serviceinstance', 'process', 'env'];

/** Those of `offered` that `OTEL_NODE_RESOURCE_DETECTORS` lists, in its order, or else `fallback`. */
export function detectorsFromEnv(
  offered: DetectorName[],
  fallback: DetectorName[],
  rule?: ListRule,
): DetectorName[] {
  const listed = readChoices('OTEL_NODE_RESOURCE_DETECTORS', [...offered, 'all'], fallback, rule);
  return listed.includes('all') ? offered : (listed as DetectorName[]);
}

/** The official flag's `aws` includes Lambda's detector, beside those that ask a metadata service. */
const awsMeansLambda: ListRule = (typed, known) =>
  noneWins(typed, typed.includes('aws') ? [...known, 'aws-lambda'] : known);

/** What `start()` detects. The variables win over the detectors, as they would without them. */
export function detectFromEnv(): Attributes {
  const all = Object.keys(DETECTORS) as DetectorName[];
  return detect([...detectorsFromEnv(all, all, awsMeansLambda).filter((name) => name !== 'env'), 'env']);
}

/** What the named detectors find. A later one wins. */
export function detect(names: readonly DetectorName[]): Attributes {
  const found = names.map((name) => ifAllowed(DETECTORS[name]));
  return Object.assign({}, ...found);
}

// Options over the traces variables, over the general variables, over the defaults.
import type { Agent } from 'node:http';
import type { AgentOptions } from 'node:https';
import { checkMethods, checkNumber, checkOptions, checkType, refuse } from '../../config/arguments.js';
import { readChoice, readInteger } from '../../config/env.js';
import { warnOnce } from '../../diagnostics/warn.js';
import { builtin } from '../../runtime/builtin.js';
import { MIB } from '../../runtime/byte-limit.js';
import { isEdgeRuntime } from '../../runtime/edge.js';
import { readVariable } from '../../runtime/environment.js';
import { safeGet } from '../../runtime/safe-get.js';
import { toText } from '../../runtime/text.js';
import { zeroAsUnlimited } from '../../runtime/timers.js';
import type { AgentFactory, Fetch, OTLPTraceExporterOptions } from './options.js';

export interface Settings {
  readonly protocol: ProtocolName;
  readonly isJson: boolean;
  readonly isGzip: boolean;
  readonly timeoutMillis: number;
  readonly agentOptions: AgentOptions;
  readonly agent: Agent | AgentFactory | undefined;
  readonly fetch: Fetch | undefined;
  readonly maxRequestBytes: number;
  readonly maxResponseBytes: number;
}

const PROTOCOLS = ['http/protobuf', 'http/json', 'grpc'] as const;
export type ProtocolName = (typeof PROTOCOLS)[number];
const COMPRESSIONS = ['gzip', 'none'] as const;

export function variables(setting: string): [string, string] {
  return [`OTEL_EXPORTER_OTLP_TRACES_${setting}`, `OTEL_EXPORTER_OTLP_${setting}`];
}

function checkChoice<T extends string>(
  name: string,
  value: T | undefined,
  choices: readonly T[],
): T | undefined {
  return value === undefined || choices.includes(value)
    ? value
    : refuse(name, `'${choices.join("' or '")}'`, value);
}

/** The name of an option that only HTTP can honour. */
function httpOnlyOption({ agent, fetch, httpAgentOptions }: OTLPTraceExporterOptions): string | undefined {
  if (agent !== undefined) return 'agent';
  if (fetch !== undefined) return 'fetch';
  return typeof httpAgentOptions === 'function' ? 'a function as httpAgentOptions' : undefined;
}

function chooseProtocol(options: OTLPTraceExporterOptions): ProtocolName {
  const given = checkChoice('protocol', options.protocol, PROTOCOLS);
  const httpOnly = httpOnlyOption(options);
  if (given === 'grpc' && httpOnly !== undefined)
    throw new TypeError(`tracehost: ${httpOnly} is for HTTP, and cannot be used with protocol 'grpc'.`);
  if (given !== undefined) return given;
  const asked = readChoice(variables('PROTOCOL'), PROTOCOLS, 'http/protobuf');
  // Code beats the variables, and a URL with a path is code for HTTP.
  const isCodeForHttp = httpOnly !== undefined || /^\s*https?:\/\/[^/]+\/\S/i.test(String(options.url));
  return asked === 'grpc' && isCodeForHttp ? 'http/protobuf' : asked;
}

export function resolveProtocol(options: OTLPTraceExporterOptions): ProtocolName {
  const chosen = chooseProtocol(options);
  if (chosen !== 'grpc' || !hasOnlyFetch()) return chosen;
  warnOnce('This runtime has no HTTP/2 for gRPC; using http/protobuf, usually on port 4318.');
  return 'http/protobuf';
}

export function hasOnlyFetch(): boolean {
  const { navigator } = globalThis as { navigator?: { userAgent?: string } };
  return navigator?.userAgent === 'Cloudflare-Workers' || isEdgeRuntime();
}

/** PEM is ASCII, so a file that Windows saved with a byte-order mark or as UTF-16 can be read all the same. */
function readPem(setting: string): string | undefined {
  const name = variables(setting).find(readVariable);
  if (name === undefined) return undefined;
  try {
    const bytes = builtin('node:fs').readFileSync(readVariable(name) as string);
    const pem = Buffer.from(bytes.filter((byte) => byte > 0 && byte < 0x80))
      .toString()
      .replace(/^[ \t]+/gm, '');
    if (pem.includes('-----BEGIN ')) return pem;
    warnOnce(`${name} names a file that is not in PEM format; using none.`);
  } catch (error) {
    // Not the path: people put the key itself into the variable.
    warnOnce(
      `${name} must be the path of a PEM file, and it cannot be read (${toText(safeGet(error, 'code'))}); using none.`,
    );
  }
  return undefined;
}

function resolveAgentOptions({
  httpAgentOptions,
  keepAlive,
  concurrencyLimit,
}: OTLPTraceExporterOptions): AgentOptions {
  const given =
    typeof httpAgentOptions === 'function' ? {} : checkOptions('httpAgentOptions', httpAgentOptions);
  const defaults = {
    keepAlive: checkType('keepAlive', keepAlive, 'boolean') ?? true,
    maxSockets: checkNumber('concurrencyLimit', concurrencyLimit, 1),
    ca: readPem('CERTIFICATE'),
    cert: readPem('CLIENT_CERTIFICATE'),
    key: readPem('CLIENT_KEY'),
  };
  const entries = [...Object.entries(defaults), ...Object.entries(given)];
  const options: AgentOptions = Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  if (!options.cert !== !options.key) {
    warnOnce(
      'A client certificate needs both OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE and OTEL_EXPORTER_OTLP_CLIENT_KEY (or cert and key); using none.',
    );
    delete options.cert;
    delete options.key;
  }
  return options;
}

export function resolveSettings(options: OTLPTraceExporterOptions): Settings {
  const { agent, httpAgentOptions } = options;
  const factory = typeof httpAgentOptions === 'function' ? httpAgentOptions : undefined;
  const compression = checkChoice('compression', options.compression, COMPRESSIONS);
  const protocol = resolveProtocol(options);
  return {
    protocol,
    isJson: protocol === 'http/json',
    isGzip: (compression ?? readChoice(variables('COMPRESSION'), COMPRESSIONS, 'none')) === 'gzip',
    timeoutMillis: zeroAsUnlimited(
      checkNumber('timeoutMillis', options.timeoutMillis) ?? readInteger(variables('TIMEOUT'), 10_000),
    ),
    agentOptions: resolveAgentOptions(options),
    agent: agent === undefined ? factory : checkMethods('agent', agent, 'addRequest'),
    fetch: checkType('fetch', options.fetch, 'function'),
    maxRequestBytes: checkNumber('maxRequestBytes', options.maxRequestBytes, 1) ?? 64 * MIB,
    maxResponseBytes: checkNumber('maxResponseBytes', options.maxResponseBytes, 1) ?? 4 * MIB,
  };
}

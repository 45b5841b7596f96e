// The one set of settings: the options of every call of `instrument()`, over the variables.
import { checkOptions, checkType, refuse } from '../config/arguments.js';
import { readFlag, readList, readOptionalFlag } from '../config/env.js';
import { warnFault, warnOnce } from '../diagnostics/warn.js';
import { truncate } from '../runtime/text.js';
import { isTextPattern } from '../runtime/text-pattern.js';
import { infoByName } from './engine/catalog.js';
import { checkHeaderNames } from './http/header-capture.js';
import type { InstrumentOptions } from './options.js';

type Name = keyof InstrumentOptions;

interface Setting<Value> {
  /** Throws for a wrong value, and may give a better one. */
  check(name: string, value: NonNullable<Value>): unknown;
  fromVariables?(): unknown;
}

/** Read it at each use. It has every key from the start, so that its shape never changes. */
export const settings: InstrumentOptions = {};

const ofType = (type: 'boolean' | 'function') => (name: string, value: unknown) =>
  checkType(name, value, type);
const flag = (variable: string, read = readFlag as typeof readOptionalFlag): Setting<unknown> => ({
  check: ofType('boolean'),
  fromVariables: () => read(variable),
});
const listOf = (expected: string, isValid: (member: never) => boolean) => (name: string, list: unknown) =>
  Array.isArray(list) && (list as never[]).every(isValid)
    ? [...list]
    : refuse(name, `an array of ${expected}`, list);
const isText = (value: unknown): boolean => typeof value === 'string';
const isObject = (value: unknown): boolean => Object(value) === value;

/** The official variables may name libraries that only the official packages trace. */
function readLibraries(variable: string): string[] | undefined {
  return readList(variable)?.map((one) => one.toLowerCase().replace('@opentelemetry/instrumentation-', ''));
}

function readEnabledLibraries(): string[] | undefined {
  const variable = 'OTEL_NODE_ENABLED_INSTRUMENTATIONS';
  const listed = readLibraries(variable);
  const others = listed?.filter((one) => !infoByName.has(one)) ?? [];
  if (others.length > 0)
    warnOnce(
      `${variable} names ${truncate(others.join(), 100)}, which tracehost does not trace. It has ${[...infoByName.keys()].join(', ')}.`,
    );
  return listed;
}

function readIgnoredPaths(): string[] | undefined {
  const paths = readList('TRACEHOST_IGNORE_PATHS');
  if (paths?.some((path) => /[\s*;]/.test(path)))
    warnOnce('TRACEHOST_IGNORE_PATHS takes whole paths, separated by commas. For patterns, call start().');
  return paths?.map((path) => (path.startsWith('/') ? path : `/${path}`));
}

function checkLibraries(name: string, list: unknown): unknown {
  const members: string[] = listOf("libraries' names", isText)(name, list);
  const at = members.findIndex((member) => !infoByName.has(member));
  return at < 0
    ? members
    : refuse(`${name}[${at}]`, `one of ${[...infoByName.keys()].join(', ')}`, members[at]);
}

const SETTINGS: { [Key in Name]-?: Setting<InstrumentOptions[Key]> } = {
  only: { check: checkLibraries, fromVariables: readEnabledLibraries },
  except: {
    check: checkLibraries,
    fromVariables: () => readLibraries('OTEL_NODE_DISABLED_INSTRUMENTATIONS'),
  },
  ignoreIncoming: {
    check: (name, value) =>
      typeof value === 'function'
        ? value
        : listOf('paths or regular expressions, or a function', isTextPattern)(name, value),
    fromVariables: readIgnoredPaths,
  },
  ignoreOutgoing: { check: ofType('function') },
  propagateTo: { check: listOf('host names or regular expressions', isTextPattern) },
  libraries: { check: listOf('what defineLibrary() returns', isObject) },
  modules: { check: checkOptions },
  requireParent: flag('TRACEHOST_REQUIRE_PARENT'),
  captureHeaders: {
    check: (name, value) => checkHeaderNames(listOf('header names', isText)(name, value)),
    fromVariables: () => checkHeaderNames(readList('TRACEHOST_CAPTURE_HEADERS')),
  },
  keepQuery: {
    check: listOf('names of parameters', isText),
    fromVariables: () => readList('TRACEHOST_KEEP_QUERY'),
  },
  redact: { check: listOf('regular expressions', (one: unknown) => isTextPattern(one) && !isText(one)) },
  trustProxy: flag('TRACEHOST_TRUST_PROXY'),
  logFields: flag('TRACEHOST_LOG_FIELDS'),
  explain: flag('TRACEHOST_EXPLAIN', readOptionalFlag),
  findings: flag('TRACEHOST_FINDINGS', readOptionalFlag),
  describeRequest: { check: ofType('function') },
};

const NAMES = Object.keys(SETTINGS) as Name[];

/** What the calls so far have named. */
let named: InstrumentOptions = {};

function warnOfUnknown(name: string): void {
  const meant = NAMES.find((one) => one.toLowerCase() === name.toLowerCase());
  const advice = meant ? `Use ${meant}.` : `It takes ${NAMES.join(', ')}.`;
  warnOnce(`instrument() has no option ${truncate(name, 60)}, and ignores it. ${advice}`);
}

/** Takes the options that are not undefined. It throws for a wrong one, and has then changed nothing. */
export function changeSettings(options: InstrumentOptions): void {
  const changes = Object.entries(options).flatMap(([name, value]) => {
    if (!Object.hasOwn(SETTINGS, name)) warnOfUnknown(name);
    else if (value !== undefined) return [[name, SETTINGS[name as Name].check(name, value as never)]];
    return [];
  });
  named = { ...named, ...Object.fromEntries(changes) };
  for (const name of NAMES)
    Reflect.set(settings, name, name in named ? named[name] : SETTINGS[name].fromVariables?.());
}

/** The next call starts from the variables again. The operations under way keep the settings until then. */
export function forgetOptions(): void {
  named = {};
}

/** Asks the option `ignoreOutgoing`. `host` is where the connection goes, if that is not the URL's own. */
export function isIgnoredUrl(url: string | undefined, host?: string): boolean {
  if (url === undefined || !URL.canParse(url)) return false;
  try {
    const parsed = new URL(url);
    if (host !== undefined) parsed.hostname = host;
    return settings.ignoreOutgoing?.(parsed) === true;
  } catch (error) {
    warnFault('ignoreOutgoing()', error);
    return false;
  }
}

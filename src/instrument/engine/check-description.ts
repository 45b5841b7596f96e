// Checking a description when it is given. A mistake would otherwise show only as a missing span, or as a crash.
import { checkOptions, checkType, refuse } from '../../config/arguments.js';
import { warnOnce } from '../../diagnostics/warn.js';
import { truncate } from '../../runtime/text.js';
import type { Library, SpanRule } from '../library.js';
import { isBefore } from './catalog.js';

const VERSION = /^v?\d+(?:\.\d+){0,2}$/;
const KINDS = ['INTERNAL', 'SERVER', 'CLIENT', 'PRODUCER', 'CONSUMER'];
const LIBRARY_FUNCTIONS = ['setUp', 'maskError', 'otherTracer', 'fromModule'] as const;
const RULE_FUNCTIONS = ['skip', 'extractFrom', 'linksFrom', 'url', 'failure', 'maskError'] as const;

/** An optional function whose result is needed at once. Nobody would await an async one, whose throw would end the app. */
export function checkSynchronous(name: string, value: unknown): void {
  checkType(name, value, 'function');
  if (value?.constructor?.name === 'AsyncFunction') refuse(name, 'a function that is not async', value);
}

function checkVersion(name: string, version: unknown): asserts version is string {
  if (typeof version !== 'string' || !VERSION.test(version))
    refuse(name, "a version such as '2' or '2.1.0', without ^ or ~", version);
}

function warnOfUnknown(owner: string, given: object, known: readonly string[]): void {
  for (const key of Object.keys(given).filter((one) => !known.includes(one)))
    warnOnce(`There is no ${truncate(key, 60)} in ${owner}, so it is ignored. Use ${known.join(', ')}.`);
}

export function checkRule(rule: SpanRule<never> | undefined): void {
  const given = checkOptions('rule', rule);
  if (typeof given.kind === 'function') checkSynchronous('kind', given.kind);
  else if (!KINDS.includes(given.kind as string))
    refuse('kind', `one of the texts ${KINDS.join(', ')}`, given.kind);
  checkSynchronous('describe', given.describe ?? null);
  for (const key of RULE_FUNCTIONS) checkSynchronous(key, given[key]);
  checkType('onEnd', given.onEnd, 'function');
}

export function checkDescription(library: Library): void {
  const given = checkOptions('library', library);
  const { package: name, files, channels } = given;
  if (typeof name !== 'string' || !/^(?:@[^/\s]+\/)?[^/\s]+$/.test(name))
    refuse('package', 'the name of an npm package', name);
  const versions = checkOptions('versions', given.versions);
  const { since, before } = versions;
  checkVersion('versions.since', since);
  if (before !== undefined) {
    checkVersion('versions.before', before);
    if (!isBefore(since, before)) refuse('versions.before', `a version after ${since}`, before);
  }
  for (const [file, methods] of Object.entries(checkOptions('files', files))) {
    if (!/\.[\w{},]+$/.test(file))
      refuse('A key of files', "a path with its ending, such as 'lib/a.js'", file);
    if (typeof methods === 'function') checkSynchronous(`files['${file}']`, methods);
    else
      for (const [path, hook] of Object.entries(checkOptions(`files['${file}']`, methods))) {
        if (typeof hook !== 'function') refuse(`The hook of ${path}`, 'a function, such as carry', hook);
        checkSynchronous(`The hook of ${path}`, hook);
      }
  }
  for (const rule of Object.values(checkOptions('channels', channels))) checkRule(rule);
  for (const key of LIBRARY_FUNCTIONS) checkSynchronous(key, given[key]);
  const members = ['package', 'versions', 'files', 'channels', ...LIBRARY_FUNCTIONS];
  warnOfUnknown(`the description of ${name}`, given, members);
  warnOfUnknown(`the versions of ${name}`, versions, ['since', 'before']);
}

import { checkOptions, checkType, refuse } from '../config/arguments.js';
import { readFlag, readList, readOptionalFlag } from '../config/env.js';
import { warnOnce } from '../diagnostics/warn.js';
import { truncate } from '../runtime/text.js';
import { isTextPattern } from '../runtime/text-pattern.js';
import { checkHeaderNames } from './http/header-capture.js';
import { LIBRARY_NAMES } from './libraries/index.js';
import type { InstrumentOptions } from './options.js';

/** Each of our options, with the official instrumentations' options that it replaces. */
const OPTIONS: Record<keyof InstrumentOptions, string[]> = {
  only: [],
  except: ['enabled'],
  ignoreIncoming: ['ignoreIncomingRequestHook', 'ignoreIncomingPaths'],
  ignoreOutgoing: ['ignoreOutgoingRequestHook', 'ignoreOutgoingUrls', 'ignoreRequestHook'],
  propagateTo: ['propagateTraceHeaderCorsUrls'],
  keepQuery: [],
  redact: [],
  modules: [],
  requireParent: ['requireParentSpan', 'requireParentforSpans', 'requireParentforOutgoingSpans'],
  captureHeaders: ['headersToSpanAttributes'],
  trustProxy: [],
  logFields: ['logHook', 'logKeys', 'disableLogCorrelation'],
  explain: [],
  describeRequest: [
    'requestHook',
    'responseHook',
    'applyCustomAttributesOnSpan',
    'startIncomingSpanHook',
    'spanNameHook',
  ],
};

function warnOfUnknown(given: object): void {
  const ours = Object.keys(OPTIONS) as (keyof InstrumentOptions)[];
  for (const name of Object.keys(given).filter((key) => !Object.hasOwn(OPTIONS, key))) {
    const meant = ours.find((one) => OPTIONS[one].includes(name) || one.toLowerCase() === name.toLowerCase());
    const advice = meant ? `Use ${meant}.` : `It takes ${ours.join(', ')}.`;
    warnOnce(`instrument() has no option ${truncate(name, 60)}, and ignores it. ${advice}`);
  }
}

function checkList(name: string, list: unknown, expected: string, isValid: (member: never) => boolean): void {
  if (list !== undefined && !(Array.isArray(list) && (list as never[]).every(isValid)))
    refuse(name, `an array of ${expected}`, list);
}

/** A checked copy, with the variables' values for what is left out. */
export function checkInstrumentOptions(options: InstrumentOptions | undefined): InstrumentOptions {
  const given = checkOptions('options', options);
  for (const name of ['only', 'except'] as const)
    checkList(name, given[name], LIBRARY_NAMES.join(', '), (member) => LIBRARY_NAMES.includes(member));
  if (typeof given.ignoreIncoming !== 'function')
    checkList(
      'ignoreIncoming',
      given.ignoreIncoming,
      'paths or regular expressions, or a function',
      isTextPattern,
    );
  checkList('propagateTo', given.propagateTo, 'host names or regular expressions', isTextPattern);
  checkList('keepQuery', given.keepQuery, 'names of query parameters', (name) => typeof name === 'string');
  checkList(
    'redact',
    given.redact,
    'regular expressions',
    (one) => typeof one !== 'string' && isTextPattern(one),
  );
  checkType('ignoreOutgoing', given.ignoreOutgoing, 'function');
  checkList('captureHeaders', given.captureHeaders, 'header names', (name) => typeof name === 'string');
  checkType('describeRequest', given.describeRequest, 'function');
  warnOfUnknown(given);
  return {
    ...given,
    modules: checkOptions('modules', given.modules),
    keepQuery: given.keepQuery ?? readList('TRACEHOST_KEEP_QUERY'),
    requireParent:
      checkType('requireParent', given.requireParent, 'boolean') ?? readFlag('TRACEHOST_REQUIRE_PARENT'),
    captureHeaders: checkHeaderNames(given.captureHeaders ?? readList('TRACEHOST_CAPTURE_HEADERS')),
    trustProxy: checkType('trustProxy', given.trustProxy, 'boolean') ?? readFlag('TRACEHOST_TRUST_PROXY'),
    logFields: checkType('logFields', given.logFields, 'boolean') ?? readFlag('TRACEHOST_LOG_FIELDS'),
    explain: checkType('explain', given.explain, 'boolean') ?? readOptionalFlag('TRACEHOST_EXPLAIN'),
  };
}

// The functions with which a description is written.
import { checkOptions, checkType, refuse } from '../config/arguments.js';
import { bindTo, outsideTrace } from './engine/contexts.js';
import type { Call, Hook, Library, SpanRule } from './library.js';

const VERSION = /^v?\d+(?:\.\d+){0,2}$/;

function checkVersion(name: string, version: unknown): void {
  if (typeof version !== 'string' || !VERSION.test(version))
    refuse(name, "a version such as '2' or '2.1.0', without ^ or ~", version);
}

/**
 * Checks a description of a package, for the option `libraries`. The package is then traced as those that tracehost
 * knows are: in every copy, with a row in the report, and with no throw into the app.
 *
 * @example
 * ```ts
 * import { carry, defineLibrary, instrument, span } from 'tracehost/instrument';
 *
 * const jobs = defineLibrary({
 *   package: 'acme-jobs',
 *   versions: { since: '2', before: '4' },
 *   files: {
 *     'lib/client.js': {
 *       'Client.prototype.send': span({ kind: 'CLIENT', describe: ({ args }) => ({ name: `send ${args[0]}` }) }),
 *       'Client.prototype.whenFree': carry,
 *     },
 *   },
 * });
 * instrument({ libraries: [jobs] });
 * ```
 */
export function defineLibrary(library: Library): Library {
  const { package: name, versions, files, channels } = checkOptions('library', library);
  if (typeof name !== 'string' || !/^(?:@[^/\s]+\/)?[^/\s]+$/.test(name))
    refuse('package', 'the name of an npm package', name);
  const { since, before } = checkOptions('versions', versions);
  checkVersion('versions.since', since);
  if (before !== undefined) checkVersion('versions.before', before);
  for (const [file, methods] of Object.entries(checkOptions('files', files))) {
    if (!/\.[\w{},]+$/.test(file))
      refuse('A key of files', "a path with its ending, such as 'lib/a.js'", file);
    if (typeof methods === 'function') continue;
    for (const [path, hook] of Object.entries(checkOptions(`files['${file}']`, methods)))
      if (typeof hook !== 'function') refuse(`The hook of ${path}`, 'a function, such as carry', hook);
  }
  for (const rule of Object.values(checkOptions('channels', channels))) checkRule(rule);
  return library;
}

function checkRule(rule: SpanRule<never> | undefined): void {
  const { kind, describe } = checkOptions('rule', rule);
  const kinds = ['INTERNAL', 'SERVER', 'CLIENT', 'PRODUCER', 'CONSUMER'];
  if (typeof kind !== 'function' && !kinds.includes(kind as string))
    refuse('kind', `one of the texts ${kinds.join(', ')}`, kind);
  checkType('describe', describe ?? null, 'function');
}

/**
 * A hook that makes a span of each call. The span is active inside the method. It ends with a callback that is the last
 * argument, else with the promise that the method returns, else with its return.
 */
export function span<Self = Record<string, string | number | undefined>>(
  rule: SpanRule<Call<Self>>,
): Hook<Self> {
  checkRule(rule);
  return (call) => {
    const operation = call.start(rule, call);
    const { args } = call;
    const last = args.length - 1;
    call.context = operation.context;
    if (typeof args[last] === 'function') args[last] = operation.endInCallback(args[last]);
    else call.after((result) => operation.endWith(result));
  };
}

/** A hook that makes no span. The functions among the arguments run in the caller's trace, whoever calls them. */
export function carry({ args }: Call): void {
  for (let index = 0; index < args.length; index++)
    if (typeof args[index] === 'function') args[index] = bindTo(args[index]);
}

/**
 * As `carry`, and the method itself runs outside any trace. It is for connecting, since a connection and its timers
 * outlive the request that opens it.
 */
export function detach(call: Call): void {
  carry(call);
  // Another tracer's span for connecting needs its parent.
  if (!call.tracer.isElsewhere()) call.context = outsideTrace();
}

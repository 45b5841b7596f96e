import { MASK } from '../runtime/secret-names.js';
import { looksPrivate } from './private.js';
import { withoutRedacted } from './settings.js';

/** A short option may have its value joined to it, as in `-pSECRET`. */
const OPTION = /^(?:--[a-z][\w.-]*(?:=|$)|-[a-z]=?|--$)/i;
/** Node makes the script's path absolute. After `--eval` there is none, and a value takes its place. */
const ABSOLUTE_PATH = /^(?:[a-z]:)?[\\/]/i;

/** Of this process's command line, only the program, the script and the options' names. Any value may be a secret. */
export function maskArguments(args: string[]): string[] {
  const endOfOptions = args.indexOf('--');
  return args.map((argument, index) => {
    if (index === 0 || (argument === process.argv[1] && ABSOLUTE_PATH.test(argument)))
      return withoutRedacted(argument);
    const name = endOfOptions >= 0 && index > endOfOptions ? undefined : OPTION.exec(argument)?.[0];
    if (name === undefined || looksPrivate(name)) return MASK;
    return withoutRedacted(name) + (name === argument ? '' : MASK);
  });
}

// The helpers parse structured output once the call's span has ended, and the parsers' errors quote the answer.
import type { Context } from '@opentelemetry/api';
import { safeGet } from '../../../runtime/safe-get.js';
import { messageOf } from '../../../runtime/text.js';
import type { Call, Tools } from '../../library.js';

const NAMES: unknown[] = ['SyntaxError', 'ZodError', '$ZodError'];
/** The client's own errors that pass on a parser's words: for a part of a stream, and for other kinds of schema. */
const PASSED_ON = /^(?:SyntaxError: |Standard Schema validation failed)/;

export function maskParseError(error: unknown, context: Context, tools: Tools): void {
  if (NAMES.includes(safeGet(error, 'name')) || PASSED_ON.test(messageOf(error)))
    tools.maskError(error, '?', context);
}

/** For a helper that gives an emitter. That wraps another package's error in one with the same message. */
export function watchRunner(_resource: unknown, _args: unknown[], tools: Tools): Call {
  const context = tools.activeContext();
  return {
    returned(runner): unknown {
      tools.wrap(runner as object, '_emit', (_runner, [event, error]): undefined => {
        if (event === 'error') maskParseError(safeGet(error, 'cause') ?? error, context, tools);
      });
      return runner;
    },
  };
}

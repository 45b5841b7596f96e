// Describing any thrown value for an `exception` event.

import type { Span } from '@opentelemetry/api';
import { redaction } from '../diagnostics/redaction.js';
import { isObject, safeGet } from '../runtime/safe-get.js';
import { toText, truncate } from '../runtime/text.js';

const MAX_INNER_ERRORS = 32;
const MAX_INNER_LENGTH = 2048;
const MAX_STACK_LENGTH = 65_536;
/** Of a thrown object that has no message, only these are shown: the rest may be a request with its credentials. */
const TELLING_KEYS = ['status', 'statusCode', 'code', 'error', 'reason'];
const BUILT_IN_NAME = /^(Aggregate|Eval|Range|Reference|Syntax|Type|URI)?Error$/;

export interface ExceptionDetails {
  name: string | undefined;
  message: string | undefined;
  stack: string | undefined;
}

function textAt(value: unknown, key: string): string | undefined {
  const text = safeGet(value, key);
  return typeof text === 'string' && text !== '' ? text : undefined;
}

function typeOf(error: object): string | undefined {
  const name = textAt(error, 'name');
  if (name !== undefined && !BUILT_IN_NAME.test(name)) return name;
  // A subclass that sets no name inherits "Error", and its class says more.
  const className = textAt(safeGet(error, 'constructor'), 'name');
  if (className !== undefined && className !== 'Object' && className !== 'Error') return className;
  const code = safeGet(error, 'code');
  return name ?? (typeof code === 'string' || typeof code === 'number' ? String(code) : undefined);
}

function messageFor(error: unknown): string | undefined {
  if (!isObject(error)) return toText(error);
  const message = textAt(error, 'message');
  if (message !== undefined || textAt(error, 'stack') || textAt(error, 'name')) return message;
  const facts = TELLING_KEYS.map((key) => [key, safeGet(error, key)]).filter(
    ([, value]) => typeof value === 'string' || typeof value === 'number',
  );
  return truncate(
    facts.length > 0 ? JSON.stringify(Object.fromEntries(facts)) : toText(error),
    MAX_INNER_LENGTH,
  );
}

/** An error's stack, or the nearest thing to one. */
function headline(error: unknown): string {
  return (
    textAt(error, 'stack') ?? [isObject(error) && typeOf(error), messageFor(error)].filter(Boolean).join(': ')
  );
}

function innerErrors(error: unknown): [label: string, error: unknown][] {
  const cause = safeGet(error, 'cause');
  const inner: [string, unknown][] = cause === undefined || cause === null ? [] : [['Caused by', cause]];
  const members = safeGet(error, 'errors');
  const length = isObject(members) ? safeGet(members, 'length') : 0;
  const count = typeof length === 'number' ? length : 0;
  for (let index = 0; index < count && index <= MAX_INNER_ERRORS; index++) {
    inner.push([`Error ${index + 1} of ${count}`, safeGet(members, index)]);
  }
  return inner;
}

function stackFor(error: object): string | undefined {
  const waiting = innerErrors(error);
  if (waiting.length === 0 && textAt(error, 'stack') === undefined) return undefined;
  const sections = [truncate(headline(error), MAX_STACK_LENGTH)];
  const seen = new Set<unknown>([error]);
  while (waiting.length > 0 && sections.length <= MAX_INNER_ERRORS) {
    const [label, inner] = waiting.shift() as [string, unknown];
    const isRepeat = isObject(inner) && seen.has(inner);
    sections.push(`${label}: ${isRepeat ? '(shown above)' : truncate(headline(inner), MAX_INNER_LENGTH)}`);
    seen.add(inner);
    if (!isRepeat) waiting.unshift(...innerErrors(inner));
  }
  if (waiting.length > 0) sections.push('(further inner errors left out)');
  return sections.join('\n');
}

function redacted(text: string | undefined, error: unknown, span: Span | undefined): string | undefined {
  return text && (redaction.redactor?.redactText(text, error, span) ?? text);
}

/** The `message` of `describeException`, without the cost of the stack. */
export function describeMessage(error: unknown, span?: Span): string | undefined {
  return redacted(messageFor(error), error, span);
}

/** Never throws. The stack includes `cause` chains and the members of an `AggregateError`. `span` is where it goes. */
export function describeException(error: unknown, span?: Span): ExceptionDetails {
  try {
    if (isObject(error))
      return {
        name: typeOf(error),
        message: describeMessage(error, span),
        stack: redacted(stackFor(error), error, span),
      };
  } catch {
    // Text too long for a string, for one. The plain form below is all that is left.
  }
  return { name: undefined, message: redacted(toText(error), error, span), stack: undefined };
}

// The helpers parse structured output once the call's span has ended, and the parsers' errors quote the answer.

const NAMES: unknown[] = ['SyntaxError', 'ZodError', '$ZodError'];
/** The client's own errors that pass on a parser's words: for a part of a stream, and for other kinds of schema. */
const PASSED_ON = /^(?:SyntaxError: |Standard Schema validation failed)/;

const parseErrors = new WeakSet<object>();

/** A helper that gives an emitter wraps another package's error in one with the same message. */
export function noteParseError(thrown: unknown): void {
  const error = Object(thrown) as Error;
  const inner = Object(error.cause ?? error) as Error;
  if (NAMES.includes(inner.name) || PASSED_ON.test(inner.message)) parseErrors.add(error).add(inner);
}

export const maskParseError = (error: object): string | undefined =>
  parseErrors.has(error) ? '?' : undefined;

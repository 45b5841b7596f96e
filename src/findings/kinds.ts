// What must be known of findings before there are any.

/** On a request's span: the kinds of its findings. */
export const FINDINGS_KEY = 'tracehost.findings';

export const FEWEST_REPEATS = 5;
/** A call is slow from here, if it also takes half of its request. */
export const SLOW_MILLIS = 500;

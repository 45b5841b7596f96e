// The names of the spans that stand for lost time, not for work that the app asked for.

/** A pool had no connection to give at once. */
export const WAIT_FOR_CONNECTION = 'wait for connection';

/** One callback kept every other from running. */
export const EVENT_LOOP_BLOCKED = 'event loop blocked';

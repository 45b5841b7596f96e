// What is remembered of one failed call, to find its values again in any text that was made from its error: by an ORM
// that adds the statement and its parameters, by a wrapper that quotes it, or by the app.
import { safeGet } from '../runtime/safe-get.js';
import { copyText, messageOf, ownText, truncate } from '../runtime/text.js';
import { FRAMES } from './text.js';

/** The statement that failed. */
export interface Statement {
  text: string;
  masked: string;
  /** Its parameters, where they travel apart from the text. */
  values?: unknown;
}

/** A text that holds a value, or comes just before one. It is known by its head, since it may be of any size. */
interface SecretMarker {
  head: string;
  /** All of it, if it is short and nothing of a value can follow it. Else where it ends is unknown, and the rest goes. */
  whole: string | undefined;
  /** What takes its place. */
  safe: string;
}

/** What a span's rule says of an error that holds values: its message without them, and with it the statement, if there is one. */
export type MaskedError = string | { message: string; statement?: Statement | undefined };

export interface Failure {
  markers: SecretMarker[];
  /** The one for the error's own message, if that holds a value. */
  message: SecretMarker | undefined;
  /** The error's message as it may be recorded. */
  reason: string;
}

const HEAD_LENGTH = 16;
const MAX_HEAD_LENGTH = 48;
const MAX_WHOLE_LENGTH = 256;
/** A shorter value or statement would be found in every other text. */
const MIN_HEAD_LENGTH = 4;
const MAX_VALUES = 32;
const MAX_TEXT_LENGTH = 65_536;
/** With these, a text that is full of values costs no more than a usual one. What lies beyond them is left out. */
const MAX_FINDS = 64;
const MAX_PARTS = 128;
/** How a recorded stack trace begins that of an inner error. */
const INNER_ERROR = /\n(?:Caused by|Error \d+ of \d+): .*/s;
/** Where PostgreSQL's errors have more values, even whole rows, which an app shows when it prints the whole error. */
const DETAIL_KEYS = ['detail', 'where', 'internalQuery', 'internal_query'];
/** Drizzle's label. It is all there is to go by when the statement never reached the driver. */
const PARAMETERS: SecretMarker = { head: 'params: ', whole: undefined, safe: 'params: ?' };

function sharedLength(text: string, masked: string): number {
  let length = 0;
  while (length < MAX_HEAD_LENGTH && text[length] === masked[length] && !'?$'.includes(masked[length] ?? '?'))
    length++;
  return length;
}

function markerOf(text: string, headLength: number, isWhole: boolean, safe: string): SecretMarker {
  const whole = isWhole && text.length <= MAX_WHOLE_LENGTH ? copyText(text) : undefined;
  return { head: copyText(text.slice(0, headLength)), whole, safe };
}

function ofValues(values: unknown[]): SecretMarker[] {
  return values
    .filter((value) => typeof value === 'string')
    .map((value) => markerOf(value, HEAD_LENGTH, true, '?'));
}

function ofStatement({ text, masked, values }: Statement): SecretMarker[] {
  const start = text.slice(0, MAX_WHOLE_LENGTH).trimStart();
  // An ORM may fill the placeholders in, so only what comes before the first is sure to be the same.
  const shared = sharedLength(start, masked);
  return [
    markerOf(
      start,
      shared < MIN_HEAD_LENGTH ? HEAD_LENGTH : shared,
      false,
      ownText(masked, MAX_WHOLE_LENGTH),
    ),
    ...ofValues(Array.isArray(values) ? values.slice(0, MAX_VALUES) : []),
  ];
}

function inJson(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

export function describeFailure(error: unknown, masked: string, statement?: Statement): Failure {
  const text = messageOf(error);
  const headLength = Math.max(sharedLength(text, masked), HEAD_LENGTH);
  const message = text === masked ? undefined : markerOf(text, headLength, true, masked);
  const details = ofValues(DETAIL_KEYS.map((key) => safeGet(error, key)));
  const plain = [
    ...(message ? [message] : []),
    ...details,
    ...(statement ? ofStatement(statement) : []),
    PARAMETERS,
  ];
  const escaped = plain
    .map(({ head, whole, safe }) => ({ head: inJson(head), whole: whole && inJson(whole), safe }))
    .filter(({ head, whole }, index) => head !== plain[index]?.head || whole !== plain[index]?.whole);
  return {
    message,
    reason: masked,
    markers: [...plain, ...escaped].filter(({ head }) => head.length >= MIN_HEAD_LENGTH),
  };
}

/** What is left of a failure that is long past: how its message starts. Undefined if that held no value. */
export function faded({ message, reason }: Failure): Failure | undefined {
  if (message === undefined || message.head.length < MIN_HEAD_LENGTH) return undefined;
  const start = { ...message, whole: undefined };
  return { message: start, reason, markers: [start] };
}

/** `text` has no stack frames. It is cut where the end of a value is unknown. */
function maskPassage(text: string, failures: readonly Failure[]): { masked: string; isCut: boolean } {
  const found = failures
    .flatMap(({ markers }) => markers)
    .map(({ head, whole, safe }) => ({ head, whole, safe, at: text.indexOf(head) }))
    .filter(({ at }) => at >= 0);
  let result = '';
  for (let from = 0, finds = 0; ; finds++) {
    for (const one of found) if (one.at >= 0 && one.at < from) one.at = text.indexOf(one.head, from);
    const at = found.reduce((first, one) => (one.at >= 0 && one.at < first ? one.at : first), Infinity);
    if (at === Infinity) return { masked: result + text.slice(from), isCut: false };
    const here = found.filter((one) => one.at === at);
    result += text.slice(from, at);
    // A message may have been masked already. Of two that fit, one may be the beginning of the other.
    const [known] = here
      .flatMap(({ whole, safe }) =>
        whole === undefined
          ? []
          : [
              { text: whole, safe },
              { text: safe, safe },
            ],
      )
      .filter((form) => text.startsWith(form.text, at))
      .sort((a, b) => b.text.length - a.text.length);
    const longer = here.find(
      ({ head, whole }) => whole === undefined || head.length > (known?.text.length ?? 0),
    );
    if (known === undefined || longer !== undefined || finds === MAX_FINDS)
      return {
        masked: result + restAfter(longer ?? (here[0] as SecretMarker), text.slice(at), failures),
        isCut: true,
      };
    result += known.safe;
    from = at + known.text.length;
  }
}

/** What stands for the rest of a passage. The server's own words are kept, if they were in it. */
function restAfter({ safe }: SecretMarker, rest: string, failures: readonly Failure[]): string {
  const failure =
    failures.findLast(({ reason }) => reason.length >= MIN_HEAD_LENGTH && rest.includes(reason)) ??
    failures.findLast(({ message }) => message && rest.includes(message.head));
  if (failure === undefined) return safe;
  const { reason, message } = failure;
  return rest.startsWith(message?.head ?? reason) || rest.startsWith(reason) ? reason : `${safe} - ${reason}`;
}

/** `text` is a message or a stack trace. Only its start is searched and kept, unless there are no `failures`. */
export function maskFailures(text: string, failures: readonly Failure[]): string {
  if (failures.length === 0) return text;
  const start = truncate(text, MAX_TEXT_LENGTH);
  const told = failures
    .map((failure) => ({
      ...failure,
      markers: failure.markers.filter(({ head }) => start.includes(head)),
    }))
    .filter(({ markers }) => markers.length > 0);
  if (told.length === 0) return start;
  let isInValues = false;
  const parts = start.split(FRAMES, MAX_PARTS).map((part, index) => {
    if (index % 2 === 1) return part;
    // A value may itself hold stack frames, and then the values go on after them.
    const passage = isInValues ? INNER_ERROR.exec(part)?.[0] : part;
    if (passage === undefined) return '';
    const { masked, isCut } = maskPassage(passage, told);
    isInValues = isCut;
    return masked;
  });
  return copyText(parts.join(''));
}

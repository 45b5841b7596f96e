// What a message carries of its sender's trace. A send that works untraced must work traced, so this decides it for
// every broker, within that broker's limits.
import { type Context, createContextKey, type Link, propagation, type SpanContext } from '@opentelemetry/api';
import { warnOnce } from '../../diagnostics/warn.js';
import { currentPropagator } from '../../propagation/functions.js';
import { type FieldContext, toFieldContext } from '../../scope/context.js';
import type { TracedOperation } from '../engine/operation.js';
import { contextIn, headersFor, linksTo, mergeBaggage } from '../engine/trace-context.js';
import type { Operation } from '../library.js';

/** Where messages go, and how much room their broker leaves. */
export interface MessageRoom {
  /** For `propagateTo`. */
  hosts: readonly (string | undefined)[];
  /** The bytes that all the messages together may grow by. Default: any number. */
  bytes?: number;
  /** The bytes that a header takes beside its name and its value. */
  bytesPerHeader?: number;
  /** How many headers one message may have. */
  maxHeaders?: number;
}

/** The headers to set on a message. One that is undefined is to be taken off it. */
export type HeaderChanges = Readonly<Record<string, string | undefined>>;

type Headers = Readonly<Record<string, unknown>>;

/** One way to send a message. */
interface Offer {
  changes: HeaderChanges;
  bytes: number;
}

const MAX_BAGGAGE_BYTES = 1024;
const NONE: Headers = {};

/** The messages that a handler was given. Their senders are read only if it sends a message that has a context. */
class Handled {
  senders: Set<string | undefined> | undefined = undefined;

  constructor(readonly headers: readonly unknown[]) {}
}

const HANDLED = createContextKey('tracehost.handled-messages');

/** The headers of fetched messages, and those of their values that are objects, which a copy of them shares. */
const fetched = /* @__PURE__ */ new WeakSet<object>();

/** Some brokers have an object for each value. */
const textOf = (value: unknown): unknown => (value as { StringValue?: string } | null)?.StringValue ?? value;

export function handling(context: Context, headers: readonly unknown[]): Context {
  return context.setValue(HANDLED, new Handled(headers));
}

function partsOf(headers: Headers): object[] {
  const values = traceHeaderNames().map((name) => headers[name]);
  return [headers, ...values].filter((part) => typeof part === 'object' && part !== null);
}

/**
 * Call it with the headers of messages that the app fetches, with no handler. One that is then sent on with those headers
 * gets its new sender's context. It returns links to their senders.
 */
export function noteReceived(headers: readonly unknown[]): Link[] {
  for (const one of headers) for (const part of one ? partsOf(one as Headers) : []) fetched.add(part);
  return linksTo(headers);
}

/** The names of the headers that may carry a trace's context, for a broker that delivers only those that are asked for. */
export function traceHeaderNames(): string[] {
  return currentPropagator().fields();
}

function cameIn(own: Headers, { spanId }: SpanContext, caller: Context): boolean {
  const handled = caller.getValue(HANDLED) as Handled | undefined;
  if (handled) handled.senders ??= new Set(handled.headers.map((one) => contextIn(one)?.spanId));
  return handled?.senders?.has(spanId) === true || partsOf(own).some((part) => fetched.has(part));
}

function warnOfRoom(): void {
  warnOnce(
    "A message had no room for all of its trace's context, so baggage was left out first, and then the rest. " +
      "A message takes at most 1 KB of baggage, and nothing past its broker's default limits. Send less baggage, or smaller batches.",
  );
}

function withLittleBaggage(context: FieldContext): FieldContext {
  const all = propagation.getBaggage(context)?.getAllEntries() ?? [];
  let room = MAX_BAGGAGE_BYTES + 1;
  const kept = all.filter(([key, { value, metadata }]) => {
    const bytes =
      `${encodeURIComponent(key.toWellFormed())}=${encodeURIComponent(String(value).toWellFormed())},`
        .length + (metadata === undefined ? 0 : Buffer.byteLength(`;${metadata}`));
    if (bytes > room) return false;
    room -= bytes;
    return true;
  });
  if (kept.length === all.length) return context;
  warnOfRoom();
  return toFieldContext(propagation.setBaggage(context, propagation.createBaggage(Object.fromEntries(kept))));
}

/** All the headers; those without baggage; only those that name the span; and none. */
function choicesOf(context: FieldContext, { hosts }: MessageRoom): Record<string, string>[] {
  const all = headersFor(withLittleBaggage(context), () => hosts);
  const plain =
    context.baggage === undefined
      ? all
      : headersFor(toFieldContext(propagation.deleteBaggage(context)), () => hosts);
  const { tracestate: _, ...least } = plain;
  return [all, plain, least, {}];
}

/** `changes` with the members of a message's own baggage. If both are too much, only those stay. */
function withOwnBaggage(changes: HeaderChanges, own: unknown): HeaderChanges {
  const { baggage: ours, ...others } = changes;
  const baggage = ours && mergeBaggage(String(own), ours);
  if (baggage === undefined) return others;
  if (baggage.length <= MAX_BAGGAGE_BYTES) return { ...others, baggage };
  warnOfRoom();
  return others;
}

/** For each of `choices`, the best way to send a message that has no more than that. */
function offersFor(own: Headers, choices: HeaderChanges[], stale: string[], room: MessageRoom): Offer[] {
  const { bytesPerHeader = 0, maxHeaders = Number.POSITIVE_INFINITY } = room;
  const sizeOf = (name: string, value: unknown): number =>
    typeof value === 'string' || value instanceof Uint8Array
      ? name.length + Buffer.byteLength(value) + bytesPerHeader
      : 0;
  const removals = Object.fromEntries(stale.map((name) => [name, undefined]));
  const offers: Offer[] = [];
  for (let rank = choices.length - 1; rank >= 0; rank--) {
    let changes: HeaderChanges = { ...removals, ...choices[rank] };
    if (rank === 0 && own.baggage) changes = withOwnBaggage(changes, textOf(own.baggage));
    let [bytes, count] = [0, Object.keys(own).length];
    for (const name in changes) {
      bytes += sizeOf(name, changes[name]) - sizeOf(name, textOf(own[name]));
      count += Number(changes[name] !== undefined) - Number(name in own);
    }
    // SQS and SNS refuse an empty value.
    const isRefused = count > maxHeaders || Object.values(changes).includes('');
    offers[rank] = (isRefused ? offers[rank + 1] : undefined) ?? { changes, bytes };
    if (rank === 0 && count > maxHeaders) warnOfRoom();
  }
  return offers;
}

/**
 * Decides what the messages of one send carry. Given the headers that each has, it returns the changes to each, or
 * undefined for one that the app has given a context. A message that came in with its context gets the new sender's.
 * Baggage is at most 1 KB. Where there is no room, it is left out first, and then the context, with one warning.
 */
export function messageHeaders(
  operation: Operation,
  headers: readonly (object | null | undefined)[],
  room: MessageRoom,
): (HeaderChanges | undefined)[] {
  const { isTraced, context, caller } = operation as TracedOperation<unknown>;
  if (!isTraced) return [];
  let { bytes = Number.POSITIVE_INFINITY } = room;
  const { maxHeaders = Number.POSITIVE_INFINITY } = room;
  if (
    context.baggage === undefined &&
    Math.min(bytes, maxHeaders) === Number.POSITIVE_INFINITY &&
    !headers.some(Boolean)
  )
    return Array(headers.length).fill(headersFor(context, () => room.hosts));
  const choices = choicesOf(context, room);
  let usual: Offer[] | undefined;
  const offers = headers.map((given) => {
    const own = (given ?? NONE) as Headers;
    const carried = own === NONE ? undefined : contextIn(own);
    if (carried !== undefined && !cameIn(own, carried, caller) && Object.keys(own).length <= maxHeaders)
      return undefined;
    // Longer baggage was not put there by us.
    const isStale = (name: string): boolean =>
      name in own && String(textOf(own[name])).length <= MAX_BAGGAGE_BYTES;
    if (carried !== undefined) return offersFor(own, choices, traceHeaderNames().filter(isStale), room);
    if (room.maxHeaders !== undefined || own.baggage) return offersFor(own, choices, [], room);
    usual ??= offersFor(NONE, choices, [], room);
    return usual;
  });
  const totalOf = (rank: number): number => offers.reduce((sum, one) => sum + (one?.[rank]?.bytes ?? 0), 0);
  const rank = [0, 1, 2].find((one) => totalOf(one) <= Math.max(bytes, 0));
  if (rank !== 0) warnOfRoom();
  if (rank !== undefined) return offers.map((one) => one?.[rank]?.changes);
  // As many as possible get the least.
  bytes -= totalOf(3);
  return offers.map((one) => {
    const [, , least, none] = one ?? [];
    if (least === undefined || none === undefined || least.bytes - none.bytes > bytes) return none?.changes;
    bytes -= least.bytes - none.bytes;
    return least.changes;
  });
}

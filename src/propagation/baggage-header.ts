// The text of the W3C `baggage` header.
import { type BaggageEntry, baggageEntryMetadataFromString } from '@opentelemetry/api';
import { percentDecode, toText } from '../runtime/text.js';
import { MAX_HEADER_LENGTH, trimSpace } from './carrier.js';

const MAX_MEMBERS = 180;
const MAX_BYTES = 8192;
const MAX_MEMBERS_READ = 1024;

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const VALUE = /^(?:[!#$&-+\--:<-[\]-~]|%[0-9a-fA-F]{2})*$/;
// The usual header: valid members without spaces or properties. It can be passed on as it is.
const TIDY =
  /^(?:[\w!#$%&'*+.^`|~-]+=[!#$&-+\--:<-[\]-~]*(?:%[0-9a-fA-F]{2}[!#$&-+\--:<-[\]-~]*)*(?:$|,(?!$))){1,180}$/;

/** `key=value`, or a bare `key` where that is allowed, without its spaces; undefined when malformed. */
function tidyPair(pair: string, isValueOptional: boolean): string | undefined {
  const equals = pair.indexOf('=');
  const key = trimSpace(equals < 0 ? pair : pair.slice(0, equals));
  if (!TOKEN.test(key)) return undefined;
  if (equals < 0) return isValueOptional ? key : undefined;
  const value = trimSpace(pair.slice(equals + 1));
  return VALUE.test(value) ? `${key}=${value}` : undefined;
}

/** A malformed property costs only itself; a malformed entry costs its member. */
function tidyMember(member: string): string | undefined {
  if (member.length > 2 * MAX_BYTES) return undefined;
  const [entry, ...properties] = member.split(';').map((pair, index) => tidyPair(pair, index > 0));
  return entry && [entry, ...properties.filter(Boolean)].join(';');
}

/** Joins whole members, for as long as they fit the limits. */
function joinMembers<T>(items: T[], toMember: (item: T) => string | undefined): string {
  const members: string[] = [];
  let length = -1;
  for (const item of items) {
    const member = toMember(item);
    if (member === undefined || length + 1 + member.length > MAX_BYTES) continue;
    length += 1 + member.length;
    if (members.push(member) === MAX_MEMBERS) break;
  }
  return members.join();
}

/** The valid members of an incoming header, within the limits; empty when there are none. */
export function normalizeBaggage(header: string): string {
  if (header.length <= MAX_BYTES && TIDY.test(header)) return header;
  const isCut = header.length > MAX_HEADER_LENGTH;
  const whole = isCut ? header.slice(0, Math.max(header.lastIndexOf(',', MAX_HEADER_LENGTH), 0)) : header;
  return joinMembers(whole.split(',', MAX_MEMBERS_READ), tidyMember);
}

/** Unlike `decodeURIComponent`, this turns invalid UTF-8 into U+FFFD. */
function decodeValue(value: string): string {
  return value.replace(/(?:%[0-9a-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll('%', ''), 'hex').toString(),
  );
}

/** The entries of a normalized header. */
export function parseBaggage(header: string): [string, BaggageEntry][] {
  return header.split(',').map((member) => {
    const [pair = '', ...properties] = member.split(';');
    const equals = pair.indexOf('=');
    const entry: BaggageEntry = { value: decodeValue(pair.slice(equals + 1)) };
    if (properties.length > 0) entry.metadata = baggageEntryMetadataFromString(properties.join(';'));
    return [percentDecode(pair.slice(0, equals)), entry];
  });
}

function encode(text: string): string {
  return encodeURIComponent(text.toWellFormed());
}

/** Keys are percent-encoded too, as the official SDK does, so that any key arrives. */
export function formatBaggage(entries: [string, BaggageEntry][]): string {
  return joinMembers(entries, ([key, entry]) => {
    const value = toText(entry?.value ?? '');
    if (key.length + value.length > MAX_BYTES) return undefined;
    const token = encode(key).replaceAll('(', '%28').replaceAll(')', '%29');
    return tidyMember(`${token}=${encode(value)};${entry?.metadata?.toString() ?? ''}`);
  });
}

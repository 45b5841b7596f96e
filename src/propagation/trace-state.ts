// W3C `tracestate`, kept as its header text: most services pass it on and never look inside.
import type * as api from '@opentelemetry/api';
import { note } from '../diagnostics/warn.js';
import { copyText } from '../runtime/text.js';
import { MAX_HEADER_LENGTH, trimSpace } from './carrier.js';

const MAX_MEMBERS = 32;
const MAX_LENGTH = 512;
const LONG_MEMBER = 128;

const MEMBER = /^[a-z0-9][a-z0-9_*/@-]{0,255}=[ -+\--<>-~]{0,255}[!-+\--<>-~]$/;
// The usual header: up to three members with distinct keys and no spaces. It can be passed on as it is.
const TIDY =
  /^([a-z0-9][a-z0-9_*/@-]*=)[!-+\--<>-~]+(?:,(?!\1)([a-z0-9][a-z0-9_*/@-]*=)[!-+\--<>-~]+(?:,(?!\1|\2)[a-z0-9][a-z0-9_*/@-]*=[!-+\--<>-~]+)?)?$/;
// In a header this short, no key or value can be too long.
const MAX_TIDY_LENGTH = 258;

function keyOf(member: string): string {
  return member.slice(0, member.indexOf('='));
}

/** Drops whole members to fit: the long ones first, then from the right. */
function shorten(members: string[]): string {
  const kept = members.slice(0, MAX_MEMBERS);
  while (kept.join().length > MAX_LENGTH) {
    kept.splice(
      kept.findLastIndex((member) => member.length > LONG_MEMBER),
      1,
    );
  }
  return kept.join();
}

/** The header to send on: empty when any member is invalid or there are too many, as the W3C suite expects. */
function normalize(header: string): string {
  if (header.length <= MAX_TIDY_LENGTH && TIDY.test(header)) return header;
  if (header.length > MAX_HEADER_LENGTH) return '';
  const members = header.split(',').map(trimSpace).filter(Boolean);
  if (members.length > MAX_MEMBERS || !members.every((member) => MEMBER.test(member))) return '';
  const keys = members.map(keyOf);
  // A copy, since a lone member is a slice that would keep the whole header alive.
  return copyText(shorten(members.filter((member, index) => keys.indexOf(keyOf(member)) === index)));
}

/** The vendors' entries that travel with a trace. Immutable: `set` and `unset` return a new one. */
export class TraceState implements api.TraceState {
  private readonly header: string;

  /** An invalid `header` gives an empty state. */
  constructor(header?: string) {
    this.header = typeof header === 'string' ? normalize(header) : '';
  }

  get(key: string): string | undefined {
    return this.members()
      .find((member) => keyOf(member) === key)
      ?.slice(key.length + 1);
  }

  /** Puts the entry first. An invalid key or value is ignored. */
  set(key: string, value: string): TraceState {
    if (typeof key === 'string' && typeof value === 'string' && MEMBER.test(`${key}=${value}`)) {
      return new TraceState(shorten([`${key}=${value}`, ...this.unset(key).members()]));
    }
    note('A tracestate entry was ignored, because its key or value is not valid.');
    return this;
  }

  unset(key: string): TraceState {
    return new TraceState(
      this.members()
        .filter((member) => keyOf(member) !== key)
        .join(),
    );
  }

  serialize(): string {
    return this.header;
  }

  private members(): string[] {
    return this.header === '' ? [] : this.header.split(',');
  }
}

/** The valid header for any implementation's state; empty when there is none. */
export function toTraceStateHeader(state: api.TraceState | undefined): string {
  try {
    return state instanceof TraceState ? state.serialize() : new TraceState(state?.serialize()).serialize();
  } catch {
    return '';
  }
}

import {
  type Baggage,
  type BaggageEntry,
  type Context,
  propagation,
  type TextMapGetter,
  type TextMapPropagator,
  type TextMapSetter,
} from '@opentelemetry/api';
import { note } from '../diagnostics/warn.js';
import { toFieldContext } from '../scope/context.js';
import { formatBaggage, normalizeBaggage, parseBaggage } from './baggage-header.js';
import { readHeader, writeHeader } from './carrier.js';

/** Baggage that stays a header until someone reads it, since most services only pass it on. */
class HeaderBaggage implements Baggage {
  private parsed: Baggage | undefined = undefined;

  constructor(readonly header: string) {}

  getEntry(key: string): BaggageEntry | undefined {
    return this.parse().getEntry(key);
  }

  getAllEntries(): [string, BaggageEntry][] {
    return this.parse().getAllEntries();
  }

  setEntry(key: string, entry: BaggageEntry): Baggage {
    return this.parse().setEntry(key, entry);
  }

  removeEntry(key: string): Baggage {
    return this.parse().removeEntry(key);
  }

  removeEntries(...keys: string[]): Baggage {
    return this.parse().removeEntries(...keys);
  }

  clear(): Baggage {
    return propagation.createBaggage();
  }

  private parse(): Baggage {
    this.parsed ??= propagation.createBaggage(Object.fromEntries(parseBaggage(this.header)));
    return this.parsed;
  }
}

function toHeader(baggage: unknown): string {
  try {
    return baggage instanceof HeaderBaggage
      ? baggage.header
      : formatBaggage((baggage as Baggage).getAllEntries());
  } catch {
    note('The baggage could not be read, so none was injected.');
    return '';
  }
}

/**
 * Carries the app's own key-value pairs in the `baggage` header: W3C Baggage.
 *
 * A malformed member is dropped alone. Whole members are kept, up to 180 of them and 8,192 bytes, and no more than
 * 1,024 are read. Keys and values are percent-encoded.
 */
export class W3CBaggagePropagator implements TextMapPropagator<unknown> {
  inject(context: Context, carrier: unknown, setter?: TextMapSetter): void {
    const { baggage, suppressed } = toFieldContext(context);
    const header = baggage && suppressed !== true ? toHeader(baggage) : '';
    if (header !== '') writeHeader(carrier, 'baggage', header, setter);
  }

  extract(context: Context, carrier: unknown, getter?: TextMapGetter): Context {
    const received = readHeader(carrier, 'baggage', getter);
    const header = received === undefined ? '' : normalizeBaggage(received);
    return header === '' ? context : toFieldContext(context).withBaggage(new HeaderBaggage(header));
  }

  fields(): string[] {
    return ['baggage'];
  }
}

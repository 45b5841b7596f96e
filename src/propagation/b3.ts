import type { Context, TextMapGetter, TextMapPropagator, TextMapSetter } from '@opentelemetry/api';
import { checkOptions, refuse } from '../config/arguments.js';
import { truncate } from '../runtime/text.js';
import { toFieldContext } from '../scope/context.js';
import { areValidIds, isSampled, validIdsOf } from '../scope/parent-ids.js';
import { readHeader, trimSpace, writeHeader } from './carrier.js';
import { outgoingSpanContext, withRemoteParent } from './remote-parent.js';

/** Which of its two forms a `B3Propagator` injects. */
export enum B3InjectEncoding {
  SINGLE_HEADER = 0,
  MULTI_HEADER = 1,
}

/** How a `B3Propagator` injects. */
export interface B3PropagatorConfig {
  /** Default: the single `b3` header. */
  injectEncoding?: B3InjectEncoding;
}

/** `state` is `1`, `0`, `d` for debug, or undefined when the decision is left to the receiver. */
type Fields = [traceId: string | undefined, spanId: string | undefined, state: string | undefined];

const DEBUG_KEY = Symbol.for('OpenTelemetry Context Key B3 Debug Flag');
const SINGLE = /^([0-9a-f]+)-([0-9a-f]+)(?:-([01d])(?:-[0-9a-f]{16})?)?$/;
const MAX_VALUE_LENGTH = 256;

function readFirst(carrier: unknown, name: string, getter: TextMapGetter | undefined): string | undefined {
  const first = truncate(readHeader(carrier, name, getter) ?? '', MAX_VALUE_LENGTH).split(',', 1)[0];
  return first ? trimSpace(first) : undefined;
}

function readSingle(carrier: unknown, getter: TextMapGetter | undefined): Fields {
  const header = readFirst(carrier, 'b3', getter) ?? '';
  const [, traceId, spanId, state] = SINGLE.exec(header) ?? [];
  return [traceId, spanId, header === '0' ? header : state];
}

function readMulti(carrier: unknown, getter: TextMapGetter | undefined): Fields {
  const read = (name: string): string | undefined => readFirst(carrier, `x-b3-${name}`, getter);
  const sampled = read('sampled')?.toLowerCase();
  const isDebug = read('flags') === '1';
  if (isDebug || sampled === undefined) return [read('traceid'), read('spanid'), isDebug ? 'd' : undefined];
  if (sampled === '1' || sampled === 'true') return [read('traceid'), read('spanid'), '1'];
  if (sampled === '0' || sampled === 'false') return [read('traceid'), read('spanid'), '0'];
  return [undefined, undefined, undefined];
}

/** `debugMark` is what the official propagator stores for this form. */
function toContext(
  context: Context,
  [id = '', spanId = '', state]: Fields,
  debugMark: string,
): Context | undefined {
  const traceId = id.length === 16 ? id.padStart(32, '0') : id;
  if (!areValidIds(traceId, spanId)) return undefined;
  const parent = { traceId, spanId, traceFlags: state === '1' || state === 'd' ? 1 : 0, isRemote: true };
  const extracted = withRemoteParent(
    context,
    state === undefined ? { ...parent, samplingDeferred: true } : parent,
  );
  if (state === 'd') return extracted.setValue(DEBUG_KEY, debugMark);
  return extracted.getValue(DEBUG_KEY) ? extracted.deleteValue(DEBUG_KEY) : extracted;
}

/** A caller may refuse sampling without sending ids. Made-up ones carry the refusal through us and on to the next service. */
function toRefusal(context: Context, [traceId, spanId, state]: Fields): Context | undefined {
  if (traceId !== undefined || spanId !== undefined || state !== '0') return undefined;
  // Another format's ids, with their own decision, are worth more.
  if (validIdsOf(toFieldContext(context).span)?.isRemote) return undefined;
  const randomHex = (): string => crypto.randomUUID().replaceAll('-', '');
  return withRemoteParent(context, {
    traceId: randomHex(),
    spanId: randomHex().slice(0, 16),
    traceFlags: 0,
    isRemote: true,
  });
}

/**
 * Carries the trace in Zipkin's B3 headers. It extracts both forms, and injects one.
 *
 * It reads the single header, or else the multiple ones. A 16-digit trace id is padded. Debug is passed on in either
 * form. Without a sampling state, the root sampler decides. A refusal without ids, such as `b3: 0`, becomes an
 * unsampled parent with random ids.
 */
export class B3Propagator implements TextMapPropagator<unknown> {
  private readonly isMulti: boolean;

  constructor(config?: B3PropagatorConfig) {
    const { injectEncoding = B3InjectEncoding.SINGLE_HEADER } = checkOptions('config', config);
    this.isMulti = injectEncoding === B3InjectEncoding.MULTI_HEADER;
    if (!this.isMulti && injectEncoding !== B3InjectEncoding.SINGLE_HEADER)
      refuse('injectEncoding', 'a B3InjectEncoding', injectEncoding);
  }

  inject(context: Context, carrier: unknown, setter?: TextMapSetter): void {
    const ids = outgoingSpanContext(context);
    if (ids === undefined) return;
    const decided = ids.samplingDeferred ? undefined : isSampled(ids.traceFlags) ? '1' : '0';
    const state = toFieldContext(context).getValue(DEBUG_KEY) ? 'd' : decided;
    if (!this.isMulti) {
      writeHeader(carrier, 'b3', `${ids.traceId}-${ids.spanId}${state ? `-${state}` : ''}`, setter);
      return;
    }
    writeHeader(carrier, 'x-b3-traceid', ids.traceId, setter);
    writeHeader(carrier, 'x-b3-spanid', ids.spanId, setter);
    if (state === 'd') writeHeader(carrier, 'x-b3-flags', '1', setter);
    else if (state) writeHeader(carrier, 'x-b3-sampled', state, setter);
  }

  extract(context: Context, carrier: unknown, getter?: TextMapGetter): Context {
    const single = readSingle(carrier, getter);
    const fromSingle = toContext(context, single, 'd') ?? toRefusal(context, single);
    if (fromSingle !== undefined) return fromSingle;
    const multi = readMulti(carrier, getter);
    return toContext(context, multi, '1') ?? toRefusal(context, multi) ?? context;
  }

  fields(): string[] {
    return this.isMulti
      ? ['x-b3-traceid', 'x-b3-spanid', 'x-b3-flags', 'x-b3-sampled', 'x-b3-parentspanid']
      : ['b3'];
  }
}

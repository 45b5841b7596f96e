// Where the official instrumentations keep a request's span, and leave its route.

import type { Context } from '@opentelemetry/api';
import type { TraceSpan } from '../../model/span.js';
import { REST_KEY } from '../../runtime/shared-keys.js';
import { activeContext } from '../../scope/active.js';
import { FieldContext } from '../../scope/context.js';

const KEY = Symbol.for('OpenTelemetry SDK Context Key RPC_METADATA');

export interface RpcMetadata {
  type: string;
  span: TraceSpan;
  route?: string | undefined;
  /** The `TracedRequest`, where the span is ours, and null once that has ended. */
  own?: object | null;
  /** The handler has made up another request, as Fastify's `inject()` does, so `route` may be that one's. */
  hasInnerRequest?: boolean;
}

/** What `rest.setValue()` would give, without the Map and three closures that the API spends on it. */
class MetadataContext implements Context {
  constructor(
    private readonly rest: Context,
    private readonly metadata: RpcMetadata,
  ) {}

  getValue(key: symbol): unknown {
    return key === KEY ? this.metadata : this.rest.getValue(key);
  }

  setValue(key: symbol, value: unknown): Context {
    return key === KEY
      ? this.rest.setValue(key, value)
      : new MetadataContext(this.rest.setValue(key, value), this.metadata);
  }

  deleteValue(key: symbol): Context {
    return this.setValue(key, undefined);
  }
}

/** `parent`, with `metadata` and its span. */
export function withRpcMetadata(parent: FieldContext, metadata: RpcMetadata): FieldContext {
  const rest = new MetadataContext(parent.getValue(REST_KEY) as Context, metadata);
  return new FieldContext(metadata.span, parent.baggage, parent.suppressed, rest, parent.lifetime);
}

export function activeRpcMetadata(context: Context = activeContext()): RpcMetadata | undefined {
  const metadata = context.getValue(KEY) as RpcMetadata | undefined;
  return metadata?.type === 'http' ? metadata : undefined;
}

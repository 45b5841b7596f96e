// Where the official instrumentations keep a request's span, and leave its route.

import type { Context } from '@opentelemetry/api';
import type { TraceSpan } from '../../model/span.js';
import { activeContext } from '../../scope/active.js';
import type { FieldContext } from '../../scope/context.js';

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

export class OwnRpcMetadata implements RpcMetadata {
  readonly type = 'http';
  route: string | undefined = undefined;
  hasInnerRequest = false;

  constructor(
    readonly span: TraceSpan,
    public own: object | null,
  ) {}
}

/** `parent`, with `metadata` and its span. */
export function withRpcMetadata(parent: FieldContext, metadata: RpcMetadata): FieldContext {
  return parent.setValue(KEY, metadata).withSpan(metadata.span);
}

export function activeRpcMetadata(context: Context = activeContext()): RpcMetadata | undefined {
  const metadata = context.getValue(KEY) as RpcMetadata | undefined;
  return metadata?.type === 'http' ? metadata : undefined;
}

// A slot for what follows each request and job, for its findings and its background work. It is empty until our
// instrumentation is on.
import { SpanKind } from '@opentelemetry/api';
import type { TraceSpan } from '../model/span.js';
import { processWide } from '../runtime/process-wide.js';
import type { RootLink, SpanStarter } from './rich-span.js';

interface Following {
  follow: ((root: TraceSpan, tracer: SpanStarter) => RootLink) | undefined;
}

export const following = /* @__PURE__ */ processWide('following', (): Following => ({ follow: undefined }));

/** For a local root, once it has its attributes. */
export function followIfRequest(
  root: TraceSpan & { _rootLink: RootLink | undefined },
  kind: SpanKind,
  tracer: SpanStarter,
): void {
  if (kind === SpanKind.SERVER || kind === SpanKind.CONSUMER)
    root._rootLink = following.follow?.(root, tracer);
}

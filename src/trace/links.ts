import type { Link, SpanContext } from '@opentelemetry/api';
import type { SpanLimits } from '../model/limits.js';
import { safeGet } from '../runtime/safe-get.js';
import { copyAttributes } from './attributes.js';
import { warnOfLimit } from './limits.js';

const MAX_LINKS_A_CALL = 100_000;

/** The link to store, or undefined when `link` has no span context. */
export function copyLink(link: Link, limits: Required<SpanLimits>): Link | undefined {
  const context = safeGet(link, 'context') as SpanContext;
  if (typeof safeGet(context, 'traceId') !== 'string' || typeof safeGet(context, 'spanId') !== 'string')
    return undefined;
  const { attributes, kept, dropped } = copyAttributes(
    safeGet(link, 'attributes'),
    limits.attributePerLinkCountLimit,
    limits.attributeValueLengthLimit,
  );
  if (dropped > 0 && kept >= limits.attributePerLinkCountLimit)
    warnOfLimit('attributePerLinkCountLimit', limits);
  const copy: Link = { context };
  if (kept > 0) copy.attributes = attributes;
  if (dropped > 0) copy.droppedAttributesCount = dropped;
  return copy;
}

/** Visits the last `limit` links, since earlier ones would only be evicted. Returns how many it skipped. */
export function forEachLink(links: readonly Link[], limit: number, visit: (link: Link) => void): number {
  const length = typeof links === 'object' ? safeGet(links, 'length') : 0;
  if (typeof length !== 'number' || length >>> 0 !== length) return 0;
  const skipped = Math.max(length - Math.min(Math.floor(limit), MAX_LINKS_A_CALL), 0);
  for (let index = skipped; index < length; index++) visit(safeGet(links, index) as Link);
  return skipped;
}

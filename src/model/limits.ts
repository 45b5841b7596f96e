/** Limits that apply unless `spanLimits` sets the same one. */
export interface GeneralLimits {
  /** The longest string or byte value; longer ones are cut, in UTF-16 units but never inside a character. Default, and for 0 or less: no limit. */
  attributeValueLengthLimit?: number;
  /** The most attributes on a span; further keys are dropped. Default: 128. */
  attributeCountLimit?: number;
}

/**
 * How much one span may hold.
 *
 * Some limits are fixed. One value may be 16 containers deep, and deeper ones become `null`. A value with over 100,000
 * members or 4 MiB of bytes is dropped. One call adds at most 100,000 links.
 */
export interface SpanLimits extends GeneralLimits {
  /** The most links; the oldest makes way. Default: 128. */
  linkCountLimit?: number;
  /** The most events; the oldest makes way. Default: 128. */
  eventCountLimit?: number;
  /** The most attributes on an event. Default: 128. */
  attributePerEventCountLimit?: number;
  /** The most attributes on a link. Default: 128. */
  attributePerLinkCountLimit?: number;
}

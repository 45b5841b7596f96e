/** Limits that apply unless `spanLimits` sets the same one. */
export interface GeneralLimits {
  /** The longest string or byte value; longer ones are cut. Default, and for 0 or less: no limit. */
  attributeValueLengthLimit?: number;
  /** The most attributes on a span; further keys are dropped. Default: 128. */
  attributeCountLimit?: number;
}

/** How much one span may hold. */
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

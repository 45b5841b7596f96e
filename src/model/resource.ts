import type { Attributes, AttributeValue } from '@opentelemetry/api';

export type RawAttribute = [string, AttributeValue | undefined | Promise<AttributeValue | undefined>];

/** What produces the spans: the service, its host and so on. The same shape as the official `Resource`. */
export interface Resource {
  readonly attributes: Attributes;
  readonly schemaUrl?: string;
  /** True while a detector has yet to answer. */
  readonly asyncAttributesPending?: boolean;
  waitForAsyncAttributes?(): Promise<void>;
  /** A new resource, in which `other` wins. */
  merge(other: Resource | null): Resource;
  /** Keys with their values or promises of them. The first value for a key wins. */
  getRawAttributes(): RawAttribute[];
}

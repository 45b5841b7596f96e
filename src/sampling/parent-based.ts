import {
  type Attributes,
  type Context,
  isSpanContextValid,
  type Link,
  type SpanContext,
  type SpanKind,
  trace,
} from '@opentelemetry/api';
import { checkMethods, checkOptions } from '../config/arguments.js';
import type { RemoteSpanContext } from '../propagation/remote-parent.js';
import { isSampled } from '../scope/parent-ids.js';
import { AlwaysOffSampler, AlwaysOnSampler } from './always.js';
import { offerShortcut, type Sampler, type SamplingResult, type Shortcut, shortcutOf } from './sampler.js';

interface Delegates<T> {
  /** Decides for spans without a parent. */
  root: T;
  /** Default: always on. */
  remoteParentSampled: T;
  /** Default: always off. */
  remoteParentNotSampled: T;
  /** Default: always on. */
  localParentSampled: T;
  /** Default: always off. */
  localParentNotSampled: T;
}

export function validParent(context: Context): SpanContext | undefined {
  const parent = trace.getSpanContext(context);
  return parent && isSpanContextValid(parent) ? parent : undefined;
}

function choose<T>(delegates: Delegates<T>, parent: RemoteSpanContext | undefined): T {
  if (parent === undefined) return delegates.root;
  const isParentSampled = isSampled(parent.traceFlags);
  if (!parent.isRemote)
    return isParentSampled ? delegates.localParentSampled : delegates.localParentNotSampled;
  if (parent.samplingDeferred) return delegates.root;
  return isParentSampled ? delegates.remoteParentSampled : delegates.remoteParentNotSampled;
}

/**
 * Follows the parent's decision, and asks `root` when there is none. `remoteParentSampled`, `remoteParentNotSampled`,
 * `localParentSampled` and `localParentNotSampled` give a sampler for one kind of parent.
 */
export class ParentBasedSampler implements Sampler {
  private readonly delegates: Delegates<Sampler>;

  constructor(config: { root: Sampler } & Partial<Delegates<Sampler>>) {
    const given = checkOptions('config', config);
    const delegate = (name: keyof Delegates<Sampler>, fallback?: Sampler): Sampler =>
      checkMethods(name, given[name] ?? fallback, 'shouldSample');
    this.delegates = {
      root: delegate('root'),
      remoteParentSampled: delegate('remoteParentSampled', new AlwaysOnSampler()),
      remoteParentNotSampled: delegate('remoteParentNotSampled', new AlwaysOffSampler()),
      localParentSampled: delegate('localParentSampled', new AlwaysOnSampler()),
      localParentNotSampled: delegate('localParentNotSampled', new AlwaysOffSampler()),
    };
    const entries = Object.entries(this.delegates).map(([name, sampler]) => [name, shortcutOf(sampler)]);
    const shortcuts: Delegates<Shortcut | undefined> = Object.fromEntries(entries);
    const shortcut: Shortcut = (traceId, parent) => choose(shortcuts, parent)?.(traceId, parent);
    shortcut.followsLocalParent = !given.localParentSampled && !given.localParentNotSampled;
    offerShortcut(this, ParentBasedSampler.prototype, shortcut);
  }

  shouldSample(
    context: Context,
    traceId: string,
    spanName: string,
    spanKind: SpanKind,
    attributes: Attributes,
    links: Link[],
  ): SamplingResult {
    const delegate = choose(this.delegates, validParent(context));
    return delegate.shouldSample(context, traceId, spanName, spanKind, attributes, links);
  }

  toString(): string {
    const parts = Object.entries(this.delegates).map(([name, sampler]) => `${name}=${sampler.toString()}`);
    return `ParentBased{${parts.join(', ')}}`;
  }
}

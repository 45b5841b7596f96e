// The one place that decides whether something else makes the spans of a library's operations, so that ours step aside.
import { OFFICIAL_PREFIX, otherTracing } from '../../provider/other-tracing.js';
import { OwnedList } from '../../runtime/owned-list.js';
import { globalProvider } from '../../runtime/process-wide.js';
import { safeGet } from '../../runtime/safe-get.js';
import { LIBRARIES } from '../libraries/index.js';
import type { Library } from '../library.js';
import type { LibraryInfo } from '../library-info.js';
import type { Undo } from './undo.js';

const claimedChannels = otherTracing.channels;
const statementSpans = Object.values<LibraryInfo>(LIBRARIES).flatMap(
  ({ statementSpan }) => statementSpan ?? [],
);

export function claimChannel(channel: string): Undo {
  let isClaimed = true;
  claimedChannels.set(channel, (claimedChannels.get(channel) ?? 0) + 1);
  otherTracing.changes++;
  return () => {
    const others = (claimedChannels.get(channel) ?? 1) - Number(isClaimed);
    isClaimed = false;
    if (others > 0) claimedChannels.set(channel, others);
    else claimedChannels.delete(channel);
  };
}

/** Whether shimmer, which tracers and monitors such as pm2's use, has wrapped `method`. */
export function isWrapped(method: unknown): boolean {
  return (method as { __wrapped?: unknown } | undefined)?.__wrapped === true;
}

/** Whether `span` is another tracer's for the very statement that a driver is now given. */
export function isCoveredStatement(span: object | undefined): boolean {
  return span !== undefined && statementSpans.includes((span as { name: string }).name);
}

/** What else may trace one library. */
export class OtherTracers {
  private otherTracer: Library['otherTracer'] = undefined;
  /** What made the spans of the latest operation in our place. */
  private latest: string | undefined = undefined;
  private readonly official: string;
  private readonly wrapperChecks = new OwnedList<() => boolean>();
  /** The value of `otherTracing.changes` at which nothing else could have traced the library. */
  private aloneAt = -1;
  /** The official provider's tracers, and how many it had when we last searched them. */
  private searched: { tracers: unknown; size: number; hasOne: boolean } | undefined = undefined;

  constructor(
    private readonly name: string,
    private readonly info: LibraryInfo,
    private readonly onChange: () => void,
  ) {
    this.official = OFFICIAL_PREFIX + name;
  }

  /** From the library's description. */
  ask(otherTracer: Library['otherTracer']): void {
    this.otherTracer = otherTracer;
    this.aloneAt = -1;
  }

  /** Another tracer's wrapper on any method of `owner` shows it at work. It may be inside ours, or come later. */
  watchForWrappers(owner: object): void {
    const keys = Object.entries(Object.getOwnPropertyDescriptors(owner)).flatMap(([key, { value }]) =>
      typeof value === 'function' ? key : [],
    );
    const hasWrapper = (): boolean => keys.some((key) => isWrapped(safeGet(owner, key)));
    this.addWrapperCheck(owner, hasWrapper() ? () => true : hasWrapper);
  }

  /** The check goes when `owner` is collected. */
  addWrapperCheck(owner: object, hasWrapper: () => boolean): void {
    this.wrapperChecks.add(owner, hasWrapper);
  }

  /**
   * What makes the spans instead, in words for the report. Each operation asks, so the usual answer is kept until
   * something changes. `hasWrapper` is for a caller that knows which method matters.
   */
  atWork(channel?: string, event?: unknown, hasWrapper?: () => boolean): string | undefined {
    if (this.aloneAt === otherTracing.changes) return undefined;
    const isAlone = this.isAlone();
    this.aloneAt = isAlone ? otherTracing.changes : -1;
    const other = isAlone ? undefined : this.find(channel, event, hasWrapper);
    // Outside an operation, what the latest one has shown still holds.
    if (event === undefined) return other ?? (isAlone ? undefined : this.latest);
    if (other !== this.latest) {
      this.latest = other;
      if (other !== undefined) this.onChange();
    }
    return other;
  }

  private isAlone(): boolean {
    const { packages, tracers } = otherTracing;
    const isProviderOurs = safeGet(globalProvider(), 'giveWay') !== undefined;
    return (
      isProviderOurs &&
      this.otherTracer === undefined &&
      claimedChannels.size === 0 &&
      !tracers.has(this.name) &&
      !packages.has(this.official) &&
      !this.info.otherTracers?.some((one) => packages.has(one))
    );
  }

  private find(
    channel: string | undefined,
    event: unknown,
    hasWrapper = (): boolean => this.wrapperChecks.some((check) => check()),
  ): string | undefined {
    if (channel !== undefined && claimedChannels.has(channel)) return `the app's traceChannel('${channel}')`;
    const own = this.otherTracer?.(event as never);
    if (own !== undefined) return own;
    const { packages, tracers } = otherTracing;
    const { othersShowBy, otherTracers } = this.info;
    if (othersShowBy === 'wrapper' && !hasWrapper()) return undefined;
    const state = tracers.get(this.name);
    if (state === 'working' || this.hasTracerOnOtherProvider()) return this.official;
    // One may be loaded and idle, as when it does not know the library's version.
    if (state === 'loaded' && othersShowBy === 'tracer') return this.official;
    if ((state === 'loaded' || packages.has(this.official)) && hasWrapper()) return this.official;
    return otherTracers?.find((one) => packages.has(one));
  }

  /** The official provider does not tell which of its tracers have made spans, so having one counts. */
  private hasTracerOnOtherProvider(): boolean {
    const tracers = (globalProvider() as { _tracers?: unknown } | undefined)?._tracers;
    if (!(tracers instanceof Map)) return false;
    if (this.searched?.tracers !== tracers || this.searched.size !== tracers.size) {
      const hasOne = [...tracers.keys()].some((key) => String(key).startsWith(`${this.official}@`));
      this.searched = { tracers, size: tracers.size, hasOne };
    }
    return this.searched.hasOne;
  }
}

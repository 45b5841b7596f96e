// The one place that decides whether something else makes the spans of a library's operations, so that ours step aside.
import { OFFICIAL_PREFIX, officialTracers } from '../../provider/official-tracers.js';
import { globalProvider, processWide } from '../../runtime/process-wide.js';
import { safeGet } from '../../runtime/safe-get.js';
import type { Undo } from './channels.js';
import { hasLoaded, OTHER_TRACERS, OWN_TRACERS } from './copies.js';

/** Other tracers wrap the very methods that we look at, so where those are not wrapped, the operations are ours. */
const KNOWN_BY_WRAPPER = ['http', 'pg'];
/** The official instrumentation subscribes to the same channels, perhaps after us, so it cannot be seen at work in time. */
const KNOWN_BY_TRACER = ['undici'];

/** Beside these, a wrapper on `node:http` is another's, such as pm2's or the official instrumentation's. */
const LEAVES_HTTP_UNWRAPPED = ['@sentry/node'];

/** For each channel, how many of the app's own `traceChannel` calls are on. */
const claimedChannels = /* @__PURE__ */ processWide('claimed-channels', () => new Map<string, number>());

export function claimChannel(channel: string): Undo {
  let isClaimed = true;
  claimedChannels.set(channel, (claimedChannels.get(channel) ?? 0) + 1);
  return () => {
    const others = (claimedChannels.get(channel) ?? 1) - Number(isClaimed);
    isClaimed = false;
    if (others > 0) claimedChannels.set(channel, others);
    else claimedChannels.delete(channel);
  };
}

/** The app's own `traceChannel` on one of `channels`, as the report names it. */
export function claimantOf(channels: readonly string[]): string | undefined {
  const channel = claimedChannels.size > 0 ? channels.find((one) => claimedChannels.has(one)) : undefined;
  return channel && `the app's traceChannel('${channel}')`;
}

/** Whether shimmer, which tracers and monitors such as pm2's use, has wrapped `method`. */
export function isWrapped(method: unknown): boolean {
  return (method as { __wrapped?: unknown } | undefined)?.__wrapped === true;
}

/** Every version of Prisma's instrumentation sets this global, and we never do. */
function prismaTracer(): string | undefined {
  return safeGet(safeGet(globalThis, 'PRISMA_INSTRUMENTATION'), 'helper')
    ? '@prisma/instrumentation'
    : undefined;
}

/** Whether `span` is another tracer's for the very statement that a driver is now given. */
export function isStatementSpan(span: unknown): boolean {
  return (span as { name?: unknown } | undefined)?.name === 'prisma:client:db_query';
}

/** What else may trace one library. It is asked for every operation. */
export class Rivals {
  private readonly official: string;
  private readonly needsWrapper: boolean;
  private readonly needsOnlyTracer: boolean;
  private readonly otherTracers: string[];
  /** The official provider's tracers, and how many it had when we last searched them. */
  private searched: { tracers: unknown; size: number; hasOne: boolean } | undefined = undefined;

  constructor(private readonly library: string) {
    this.official = OFFICIAL_PREFIX + library;
    this.needsWrapper = KNOWN_BY_WRAPPER.includes(library);
    this.needsOnlyTracer = KNOWN_BY_TRACER.includes(library);
    this.otherTracers = OTHER_TRACERS.filter(
      (tracer) => this.needsWrapper && !(library === 'http' && LEAVES_HTTP_UNWRAPPED.includes(tracer)),
    ).concat(OWN_TRACERS[library] ?? []);
  }

  /** The package that makes the spans instead. `hasWrapper` says whether the operation's method is wrapped. */
  atWork(hasWrapper: boolean): string | undefined {
    if (this.library === 'prisma') return prismaTracer();
    if (this.needsWrapper && !hasWrapper) return undefined;
    const state = officialTracers.get(this.library);
    // One may be loaded and idle, as when it does not know the library's version.
    if (state === 'working' || (state === 'loaded' && (hasWrapper || this.needsOnlyTracer)))
      return this.official;
    if (this.hasTracerOnOtherProvider() || (hasWrapper && hasLoaded(this.official))) return this.official;
    return this.otherTracers.find(hasLoaded);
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

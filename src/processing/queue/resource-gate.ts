import { warnOnce } from '../../diagnostics/warn.js';
import type { Resource } from '../../model/resource.js';
import type { ReadableSpan } from '../../model/span.js';
import { safeGet } from '../../runtime/safe-get.js';
import { Deadline, monotonicNow } from '../../runtime/timers.js';

const MAX_WAIT_MILLIS = 10_000;

/** Holds exports back while a resource's detectors have yet to answer, but once only for each resource. */
export class ResourceGate {
  private readonly passed = new WeakSet<Resource>();
  private wait: { resource: Resource; endsAt: number; timer?: Deadline } | undefined = undefined;

  constructor(private readonly onOpen: () => void) {}

  /** When false, `onOpen` follows. */
  admits(spans: ReadableSpan[]): boolean {
    if (this.wait !== undefined) return false;
    let previous: Resource | undefined;
    try {
      for (const { resource } of spans) {
        if (resource === previous) continue;
        previous = resource;
        if (safeGet(resource, 'asyncAttributesPending') && !this.passed.has(resource))
          return this.closeFor(resource);
      }
    } catch {
      // A span that cannot be read is for the exporter to count.
    }
    return true;
  }

  /** Ends the current wait, if any, after at most `millis`. */
  limitWait(millis: number): void {
    const { wait } = this;
    if (wait === undefined || monotonicNow() + millis >= wait.endsAt) return;
    wait.endsAt = monotonicNow() + millis;
    wait.timer?.cancel();
    wait.timer = new Deadline(millis, () => {
      warnOnce('A resource detector has not answered in time; exporting without its attributes.');
      this.open(wait.resource);
    });
  }

  private closeFor(resource: Resource): false {
    const open = (): void => this.open(resource);
    this.passed.add(resource);
    Promise.resolve(resource.waitForAsyncAttributes?.()).then(open, open);
    this.wait = { resource, endsAt: Infinity };
    this.limitWait(MAX_WAIT_MILLIS);
    return false;
  }

  private open(resource: Resource): void {
    if (this.wait?.resource !== resource) return;
    this.wait.timer?.cancel();
    this.wait = undefined;
    this.onOpen();
  }
}

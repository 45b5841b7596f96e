// One library in this process: it waits for the library to show itself, and then runs its descriptions.
import { guarded, warnOnce } from '../../diagnostics/warn.js';
import { registerErrorMask } from '../../masking/settings.js';
import { awaitTracer } from '../../provider/other-tracing.js';
import { VERSION } from '../../runtime/version.js';
import type { Library } from '../library.js';
import type { LibraryInfo } from '../library-info.js';
import { isBefore, isTooOld, testedVersionsOf } from './catalog.js';
import type { Copy, LoadedFile } from './copies.js';
import { followChannel } from './from-channel.js';
import { rootOf } from './manifests.js';
import { OtherTracers } from './other-tracers.js';
import { printNewRows, warnOfRow } from './print-report.js';
import { bundledRow, isUndescribed, rowOf } from './report.js';
import { TracedCopy } from './traced-copy.js';
import { Tracer } from './tracer.js';
import { undoAll } from './undo.js';

export class TracedLibrary {
  readonly tracer: Tracer;
  readonly copies = new Map<Copy, TracedCopy>();
  /** How it has shown itself where none of its files was seen, as in a bundle. */
  sign: 'channel' | 'untraceable' | undefined = undefined;
  private readonly setUpDescriptions = new Set<Library>();
  private stopWaiting: (() => void) | undefined = undefined;

  constructor(
    readonly name: string,
    readonly info: LibraryInfo,
  ) {
    const others = new OtherTracers(name, info, printNewRows);
    this.tracer = new Tracer(
      { name: `tracehost/${name}`, version: VERSION },
      `Tracing the library ${name}`,
      others,
    );
    const onTrouble = () => this.warnIfUntested();
    this.tracer.onTrouble = onTrouble;
  }

  turn(isOn: boolean): void {
    this.tracer.turn(isOn);
    for (const copy of this.copies.values()) copy.update();
    this.stopWaiting?.();
    if (!isOn) return;
    if (this.info.builtIn) this.setUp();
    else if (this.info.needs ? !this.sign : this.setUpDescriptions.size === 0) this.waitForSign();
  }

  /** Told of a copy as it appears, and of each of its files. */
  take(copy: Copy, path?: string, file?: LoadedFile): void {
    const known = this.copies.get(copy);
    const traced = known ?? new TracedCopy(copy, this.tracer, printNewRows);
    this.copies.set(copy, traced);
    if (!isTooOld(copy.package, copy.like) && known === undefined) this.setUp();
    const isDescribed = path !== undefined && file !== undefined && traced.take(path, file);
    if (known !== undefined && !isDescribed) return;
    const changed = [traced, ...[...this.copies.values()].filter((one) => this.lacksByPart(one))];
    for (const one of changed) {
      one.update();
      const row = rowOf(this, one);
      if (row && (row.state === 'tooOld' || one.lack !== undefined || isUndescribed(this.info, one)))
        warnOfRow(row);
    }
    printNewRows();
  }

  /** Runs what the descriptions have beside their files, each once. */
  setUp(): void {
    const { tracer, setUpDescriptions: done } = this;
    for (const description of this.info.read().filter((one) => !done.has(one))) {
      done.add(description);
      const { channels = {}, maskError, otherTracer } = description;
      if (maskError) registerErrorMask(`${description.package} ${description.versions.since}`, maskError);
      if (otherTracer) tracer.others?.ask(otherTracer);
      for (const [channel, rule] of Object.entries(channels)) {
        const claimable = { ...rule, channel };
        tracer.whileOn(() => followChannel(tracer, channel, claimable, () => this.noteChannelEvent()));
      }
      guarded(`Instrumenting ${this.name}`, () => description.setUp?.(tracer));
    }
    if (this.info.needs === undefined) this.stopWaiting?.();
  }

  /** Its code is in the app's bundle. */
  noteBundled(): void {
    const isSeen = [...this.copies.keys()].some(({ isOnlyInstalled }) => !isOnlyInstalled);
    if (isSeen || this.sign !== undefined || !this.tracer.isOn) return;
    this.sign = 'untraceable';
    if (!this.tracer.isElsewhere()) warnOfRow(bundledRow(this));
  }

  private waitForSign(): void {
    const { channels = [], scope } = this.info;
    const onEvent = (): void => {
      this.setUp();
      this.stopWaiting?.();
      this.noteChannelEvent();
    };
    const stops = channels.map((channel) => this.tracer.channels.awaitEvent(channel, onEvent));
    if (scope !== undefined) stops.push(awaitTracer(scope, onEvent));
    this.stopWaiting = undoAll(stops);
  }

  private noteChannelEvent(): void {
    if (this.sign === 'channel') return;
    this.sign = 'channel';
    for (const copy of this.copies.keys()) copy.isOnlyInstalled = false;
    printNewRows();
  }

  /** Gives `whole` the lack of one of its parts, such as its pool, without which its spans could get wrong parents. */
  private lacksByPart(whole: TracedCopy): boolean {
    const { package: own, root } = whole.copy;
    if (whole.lack !== undefined || testedVersionsOf(own) === undefined) return false;
    whole.lack = [...this.copies.values()].find(
      ({ copy: part, lack }) =>
        lack !== undefined &&
        testedVersionsOf(part.package) === undefined &&
        (root === undefined || rootOf(part.package, `${root}/package.json`) === part.root),
    )?.lack;
    return whole.lack !== undefined;
  }

  private warnIfUntested(): void {
    for (const { package: name, version = '0' } of this.copies.keys()) {
      const [, newest = version] = testedVersionsOf(name) ?? [];
      if (isBefore(newest, version))
        warnOnce(
          `${name} ${version} is newer than ${newest}, the newest that was tested, and an operation of it could not ` +
            'be followed to its end. Its spans may end late, or lack their results. Update tracehost.',
        );
    }
  }
}

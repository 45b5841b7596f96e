// One library under one call of `instrument()`: it waits for the library to show itself, and then runs its description.

import { guarded } from '../../diagnostics/warn.js';
import { registerErrorMask } from '../../masking/settings.js';
import { beforeServerCallEnds } from '../http/server-call.js';
import type { ChannelSource, Operations, Seam } from '../library.js';
import type { InstrumentOptions, LibraryName } from '../options.js';
import { type ActiveLibrary, stepDown } from './active.js';
import { descriptionOf, isTooOld, LIBRARY_OF_PACKAGE, listingOf } from './catalog.js';
import { type Undo, undoAll } from './channels.js';
import { claimantOf } from './coexistence.js';
import { type Copy, loadedFilesOf } from './copies.js';
import { followChannel } from './from-channel.js';
import { watchLoads } from './loads.js';
import {
  builtInRows,
  channelOnlyRow,
  hasOnlyParts,
  type LoadedLibrary,
  printNewRows,
  rowOf,
  warnOfRow,
} from './report.js';
import { Toolkit } from './toolkit.js';
import { type CopyOwner, TracedCopy } from './traced-copy.js';
import { loadUnseen } from './unseen-loads.js';

export class TracedLibrary implements ActiveLibrary, CopyOwner {
  readonly tools: Toolkit;
  readonly wrapped = new WeakMap<object, Set<Seam>>();
  private readonly copies = new Map<Copy, TracedCopy>();
  private readonly followed = new Map<ChannelSource, Undo>();
  private stopWaiting: Undo | undefined = undefined;
  private isAwake = false;
  /** Whether one of its channels has had an event, which shows that the app uses it. */
  private hasSpoken = false;
  private hasAnnounced = false;

  constructor(
    readonly name: LibraryName,
    options: InstrumentOptions,
  ) {
    this.tools = new Toolkit(name, options, printNewRows);
  }

  /** `setUps` are for a part of Node, and `given` the copies from the `modules` option. */
  enable(setUps: readonly ((tools: Toolkit) => void)[] = [], given: readonly Copy[] = []): void {
    const { name, tools } = this;
    const { channels = [], leavesOnRequest, needsOption } = listingOf(name);
    if (needsOption !== undefined && tools.options[needsOption] !== true) {
      this.disable();
      return;
    }
    for (const setUp of setUps) guarded(`Instrumenting ${name}`, () => setUp(tools));
    const onSpoken = (): void => {
      this.wake();
      this.noteSpoken();
    };
    const waits = channels.map((channel) => tools.channels.awaitEvent(channel, onSpoken));
    if (leavesOnRequest !== undefined)
      waits.push(beforeServerCallEnds((request) => leavesOnRequest in request && onSpoken()));
    this.stopWaiting = undoAll(waits);
    tools.onDisable(watchLoads(name, (copy, file, exports) => this.take(copy, file, exports)));
    loadUnseen(name);
    for (const copy of given)
      for (const [file, exports] of loadedFilesOf(copy)) this.take(copy, file, exports);
  }

  disable(): void {
    stepDown(this);
    this.tools.disable();
    this.stopWaiting?.();
    for (const copy of this.copies.values()) copy.restore();
    for (const stop of this.followed.values()) stop();
    this.followed.clear();
  }

  rows(): LoadedLibrary[] {
    const rival = this.tools.rival();
    const common = { rival, hasOnlyParts: hasOnlyParts([...this.copies.keys()]) };
    const rows = [...this.copies.values()].flatMap((traced) => {
      const { copy, missingSeam } = traced;
      // One from `modules` that wrapped nothing was known from its files already.
      const isRepeat =
        copy.version === undefined &&
        copy.root === undefined &&
        !traced.isWrapped &&
        missingSeam === undefined;
      return isRepeat
        ? []
        : (rowOf(copy, { ...common, missingSeam, hasChannel: this.isOnChannel(traced) }) ?? []);
    });
    return rows.length === 0 && this.hasSpoken
      ? [channelOnlyRow(this.name, rival)]
      : [...builtInRows(this.name, rival), ...rows];
  }

  noteInUse(): boolean {
    this.chooseChannels();
    printNewRows();
    return this.hasAnnounced;
  }

  private take(copy: Copy, file?: string, exports?: unknown): void {
    // The first library to hear of it prints the row of a package that is disabled or not supported.
    if (LIBRARY_OF_PACKAGE.get(copy.package) !== this.name) {
      if (file === undefined) printNewRows();
      return;
    }
    const known = this.copies.get(copy);
    const traced = known ?? new TracedCopy(copy, this);
    this.copies.set(copy, traced);
    const hasSeams = file !== undefined && traced.take(file, exports);
    if (known !== undefined && !hasSeams) return;
    const all = [...this.copies.values()];
    const bereft = all.filter((one) => all.some((part) => one.fallsWith(part)));
    if (!isTooOld(copy.package, copy.like)) this.wake();
    this.chooseChannels();
    for (const one of [traced, ...bereft]) this.warnOfLack(one);
    printNewRows();
  }

  private warnOfLack(traced: TracedCopy): void {
    const { copy, missingSeam } = traced;
    const row = rowOf(copy, { missingSeam, hasChannel: this.isOnChannel(traced) });
    if (row && (row.state === 'tooOld' || missingSeam !== undefined)) warnOfRow(row);
  }

  private wake(): void {
    if (this.isAwake) return;
    this.isAwake = true;
    try {
      const description = descriptionOf(this.name);
      if (description.maskError) registerErrorMask(this.name, description.maskError);
      description.setUp?.(this.tools);
      this.chooseChannels();
    } finally {
      this.stopWaiting?.();
    }
  }

  private noteSpoken(): void {
    if (this.hasSpoken) return;
    this.hasSpoken = true;
    for (const copy of this.copies.keys()) copy.isGuess = false;
    printNewRows();
  }

  private isOnChannel(traced: TracedCopy): boolean {
    const groups = this.isAwake ? (descriptionOf(this.name).operations ?? []) : [];
    const channels = groups.flatMap((group) => traced.channelsOf(group));
    return [...this.followed.keys()].some(({ channel }) => channels.includes(channel));
  }

  /** A channel is followed, unless a copy that publishes on it has its methods wrapped and would be traced twice. */
  private chooseChannels(): void {
    for (const group of this.isAwake ? (descriptionOf(this.name).operations ?? []) : [])
      for (const source of group.sources) {
        if (!('channel' in source)) continue;
        const isCovered = [...this.copies.values()].some(
          (copy) =>
            copy.isInUse &&
            copy.wrappedOperations.has(group) &&
            copy.channelsOf(group).includes(source.channel),
        );
        if (isCovered) {
          this.followed.get(source)?.();
          this.followed.delete(source);
        } else if (!this.followed.has(source)) {
          this.followed.set(source, this.follow(source, group));
        }
      }
  }

  private follow(source: ChannelSource, { span }: Operations): Undo {
    const { channel } = source;
    const { tools } = this;
    const channels = [channel];
    return followChannel<never>(
      tools.channels,
      channel,
      (event) => {
        this.noteSpoken();
        this.hasAnnounced = true;
        return tools.startUnless(tools.stepsAside(false, claimantOf(channels)), span, event);
      },
      source,
    );
  }
}

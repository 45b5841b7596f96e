// The wrapping of one copy of a package.
import { builtin } from '../../runtime/builtin.js';
import { OwnedList } from '../../runtime/owned-list.js';
import { safeGet } from '../../runtime/safe-get.js';
import type { ChannelSource, MethodSource, OnCall, Operations, Patch, Seam } from '../library.js';
import type { LibraryName } from '../options.js';
import { descriptionOf, filesOf, packagesOf, seamsOf, testedVersionsOf } from './catalog.js';
import { type Undo, undoAll } from './channels.js';
import { claimantOf, isWrapped } from './coexistence.js';
import type { Copy } from './copies.js';
import { findMethod, OperationCall, wrapMethod } from './from-method.js';
import { rootOf } from './manifests.js';
import type { Toolkit } from './toolkit.js';
import { isInRange } from './versions.js';

/** What the copies of one library share. */
export interface CopyOwner {
  readonly name: LibraryName;
  readonly tools: Toolkit;
  /** The seams that are wrapped on each object, since one class can reach us from a file and from `modules`. */
  readonly wrapped: WeakMap<object, Set<Seam>>;
  /** Told when a copy that was a guess has its first operation. True if a channel may have announced that already. */
  noteInUse(): boolean;
}

function nameOf(seam: Seam): string {
  return `${typeof seam.method === 'string' ? seam.method : 'a method'} in ${filesOf(seam).join(' or ')}`;
}

export class TracedCopy {
  /** The seam that it lacks. Such a copy is left alone, since half a description can give wrong parents. */
  missingSeam: string | undefined = undefined;
  /** False for a guess until it has had an operation. The app may use a bundled copy, which only a channel shows. */
  isInUse: boolean;
  /** The operations that come from its wrapped methods. */
  readonly wrappedOperations = new Set<Operations>();
  private readonly seams: (Patch | MethodSource<never>)[];
  private readonly filesWithSeams: Set<string>;
  /** By the wrapped object, which an app that clears the `require` cache may drop. */
  private readonly undos = new OwnedList<Undo>();

  constructor(
    readonly copy: Copy,
    private readonly library: CopyOwner,
  ) {
    this.isInUse = !copy.isGuess;
    this.seams = seamsOf(copy.package, copy.like);
    this.filesWithSeams = new Set(this.seams.flatMap((seam) => filesOf(seam)));
    const { root } = copy;
    if (root === undefined) return;
    const isThere = (file: string): boolean =>
      builtin('node:fs').existsSync(root + file.slice(copy.package.length));
    const moved = this.seams.find((seam) => !seam.isOptional && !filesOf(seam).some(isThere));
    if (moved !== undefined) this.missingSeam = nameOf(moved);
  }

  get isWrapped(): boolean {
    return this.undos.some(() => true);
  }

  /** The channels on which this version announces the operations of `group`. */
  channelsOf(group: Operations): string[] {
    const { package: own, like } = this.copy;
    const isOwn = (source: ChannelSource): boolean =>
      (source.package ?? packagesOf(this.library.name)[0]) === own;
    return group.sources.flatMap((source) =>
      'channel' in source && isOwn(source) && isInRange(like, source) ? source.channel : [],
    );
  }

  /** Wraps the seams in `file`. Returns whether it has any. */
  take(file: string, exports: unknown): boolean {
    if (this.missingSeam !== undefined || !this.filesWithSeams.has(file)) return false;
    const seams = this.seams.filter((seam) => filesOf(seam).includes(file));
    const missing = seams.find((seam) => !this.wrap(seam, exports) && !seam.isOptional);
    if (missing !== undefined) {
      this.missingSeam = nameOf(missing);
      this.restore();
    }
    return true;
  }

  /** Gives up if `part` is one of its parts and lacks a seam, since its spans could then get wrong parents. Says if it did. */
  fallsWith({ copy: part, missingSeam }: TracedCopy): boolean {
    if (missingSeam === undefined || this.missingSeam !== undefined) return false;
    const { package: own, root } = this.copy;
    const isWhole = testedVersionsOf(own) !== undefined && this.seams.some((seam) => 'event' in seam);
    if (!isWhole || testedVersionsOf(part.package) !== undefined) return false;
    if (root !== undefined && rootOf(part.package, `${root}/package.json`) !== part.root) return false;
    this.missingSeam = missingSeam;
    this.restore();
    return true;
  }

  restore(): void {
    undoAll(this.undos.takeAll())();
    this.wrappedOperations.clear();
  }

  private confirm(): boolean {
    this.isInUse = true;
    this.copy.isGuess = false;
    return this.library.noteInUse();
  }

  private wrap(seam: Patch | MethodSource<never>, exports: unknown): boolean {
    const { tools, wrapped } = this.library;
    const [owner, key] = findMethod(seam, exports) ?? [];
    if (owner === undefined || key === undefined) return false;
    if (wrapped.get(owner)?.has(seam)) return true;
    const group = descriptionOf(this.library.name).operations?.find(({ sources }) =>
      sources.includes(seam as never),
    );
    const before: OnCall =
      'onCall' in seam
        ? this.beforePatch(seam, owner, key)
        : this.beforeOperation(seam, group as Operations, owner, key);
    const undo = wrapMethod(owner, key, tools, before);
    if (undo === undefined) return false;
    wrapped.set(owner, (wrapped.get(owner) ?? new Set()).add(seam));
    this.undos.add(owner, undo);
    if (group !== undefined) this.wrappedOperations.add(group);
    return true;
  }

  /** Another tracer's wrapper may be inside ours, or come around it later. */
  private watchForWrapper(owner: object, key: PropertyKey): () => boolean {
    const wasWrapped = isWrapped(safeGet(owner, key));
    const hasWrapper = (): boolean => wasWrapped || isWrapped((owner as Record<PropertyKey, unknown>)[key]);
    this.library.tools.wrapperChecks.add(owner, hasWrapper);
    return hasWrapper;
  }

  private beforePatch(patch: Patch, owner: object, key: PropertyKey): OnCall {
    if (patch.showsRivals) this.watchForWrapper(owner, key);
    // Any other library is confirmed by its first operation, which alone can tell whether a channel has announced it.
    const showsUse = patch.showsRivals || descriptionOf(this.library.name).operations === undefined;
    if (this.isInUse || !showsUse) return patch.onCall;
    return (self, args, tools) => {
      if (!this.isInUse) this.confirm();
      return patch.onCall(self, args, tools);
    };
  }

  private beforeOperation(
    source: MethodSource<never>,
    group: Operations,
    owner: object,
    key: PropertyKey,
  ): OnCall {
    const { tools } = this.library;
    const channels = this.channelsOf(group);
    const hasWrapper = this.watchForWrapper(owner, key);
    return (self, args) => {
      const event = source.event(self, args, tools);
      if (event === undefined) return undefined;
      const isAnnounced = !this.isInUse && this.confirm() && channels.length > 0;
      const isAside = isAnnounced || tools.stepsAside(hasWrapper(), claimantOf(channels));
      const operation = tools.startUnless(isAside, group.span, event, source.parent?.(self, args, tools));
      return new OperationCall(operation, source, self, args, tools);
    };
  }
}

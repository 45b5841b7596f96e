// The wrapping of one copy of a package.
import { describeError } from '../../diagnostics/warn.js';
import { builtin } from '../../runtime/builtin.js';
import type { Hook, Library, Methods } from '../library.js';
import { descriptionsOf, pathsIn } from './catalog.js';
import { type Copy, foundLoaded, type LoadedFile } from './copies.js';
import type { Tracer } from './tracer.js';
import { followPath, type Gate, wrapMethod } from './wrap.js';

type FileEntry = NonNullable<Library['files']>[string];

/** The keys that we have wrapped on each object, since one class can reach us from several files and from `modules`. */
const wrappedKeys = new WeakMap<object, Map<PropertyKey, Set<Hook<never>>>>();

const isOptional = (path: string | symbol): boolean => typeof path === 'string' && path.endsWith('?');

function firstRequired(entry: FileEntry): string | undefined {
  return typeof entry === 'function' ? 'a method' : Object.keys(entry).find((path) => !isOptional(path));
}

export class TracedCopy implements Gate {
  isOn = false;
  /** The method that it lacks, with its file. Such a copy is left alone. */
  lack: string | undefined = undefined;
  hasWrappers = false;
  /** Whether the app took a function that the package exports before that was wrapped. */
  isLate = false;
  readonly descriptions: Library[];
  private readonly entries = new Map<string, FileEntry[]>();

  /** `onUse` is told when the app first calls a copy that was only known to be installed. */
  constructor(
    readonly copy: Copy,
    private readonly tracer: Tracer,
    private readonly onUse: () => void,
  ) {
    const { root } = copy;
    this.descriptions = descriptionsOf(copy.package, copy.like);
    for (const [pattern, entry] of this.descriptions.flatMap(({ files = {} }) => Object.entries(files))) {
      const paths = pathsIn(pattern);
      for (const path of paths) this.entries.set(path, [...(this.entries.get(path) ?? []), entry]);
      const method = root === undefined ? undefined : firstRequired(entry);
      if (method !== undefined && !paths.some((path) => builtin('node:fs').existsSync(`${root}/${path}`)))
        this.lack ??= `${method} in ${copy.package}/${pattern}`;
    }
  }

  /** Call it when the library is turned on or off, and when `lack` has changed. */
  update(): void {
    this.isOn = this.tracer.isOn && this.lack === undefined && !this.copy.isOnlyInstalled;
  }

  opensForCall(): boolean {
    if (!this.tracer.isOn || this.lack !== undefined) return false;
    this.copy.isOnlyInstalled = false;
    this.update();
    this.onUse();
    return true;
  }

  /** Wraps the methods in the file at `path`. Returns whether the description names it. */
  take(path: string, file: LoadedFile): boolean {
    const entries = this.lack === undefined ? this.entries.get(path) : undefined;
    const noteLack = (method: string): void => {
      this.lack ??= `${method} in ${this.copy.package}/${path}`;
    };
    const wrap = (owner: unknown, methods: Methods): void => {
      for (const method of Reflect.ownKeys(methods)) {
        const [target, key] = method === 'module.exports' ? [file, 'exports'] : followPath(owner, method);
        this.isLate ||= target === file && foundLoaded.has(file) && !wrappedKeys.has(file);
        if (!this.wrap(target, key, methods[method as string] as Hook<never>) && !isOptional(method))
          noteLack(String(method));
      }
    };
    for (const entry of entries ?? []) {
      try {
        if (typeof entry === 'function') entry(file.exports as never, wrap);
        else wrap(file.exports, entry);
      } catch (fault) {
        noteLack(`a method (${describeError(fault)})`);
      }
    }
    return entries !== undefined;
  }

  private wrap(owner: unknown, key: PropertyKey, hook: Hook<never>): boolean {
    if (Object(owner) !== owner) return false;
    const known = wrappedKeys.get(owner as object);
    if (known?.get(key)?.has(hook)) return true;
    if (known === undefined) this.tracer.others?.watchForWrappers(owner as object);
    if (wrapMethod(owner, key, hook, this.tracer, this) === undefined) return false;
    wrappedKeys.set(owner as object, (known ?? new Map()).set(key, (known?.get(key) ?? new Set()).add(hook)));
    this.hasWrappers = true;
    return true;
  }
}

// What an encoder remembers of the attributes that it has seen: their orders of keys, as a tree, and which values
// never change. Spans of one name follow one path, so most of their bytes can be copied instead of encoded.

/** The value of a step that has had two, or one that is not worth remembering. */
const VARIES = Symbol('varies');

const MAX_STEPS = 4096;
/** Names may never repeat, so they leave the rest of the tree to the root that all other spans share. */
const MAX_STEPS_FOR_NAMES = MAX_STEPS / 2;
const MAX_NAME_LENGTH = 128;
/** For the fixed steps of a run, in characters, with `STEP_WEIGHT` more for each. Also the longest key that is kept. */
const MAX_RUN_WEIGHT = 512;
const STEP_WEIGHT = 16;
/** A tree starts afresh after this many sets of attributes, so that one that filled up does not stay full. */
const LIFETIME = 100_000;

/** A string may be a slice that keeps a huge one alive. A property name never is. */
function detach(text: string): string {
  return Object.keys({ __proto__: null, [text]: 0 })[0] as string;
}

/** One key, after the keys of the steps before it. A root has no key, and is fixed when it stands for a span's name. */
export class Step {
  /** The only value that the key has had here, or `VARIES`. */
  value: unknown = VARIES;
  /** The encoded fixed steps just before this one, then this step's key and, if it is fixed, its value. */
  run: Uint8Array | undefined = undefined;
  /** The size of the key's field. Known whenever `run` is. */
  keySize = 0;
  /** Whether the tree holds it. */
  isKept = false;
  successors: Map<string, Step> | undefined = undefined;
  /** The successor that was taken last, which saves the look-up. */
  next: Step | undefined = undefined;
  readonly runWeight: number;

  constructor(
    readonly previous: Step | undefined,
    readonly key: string,
    valueLength: number,
  ) {
    this.runWeight = (previous?.isFixed ? previous.runWeight : 0) + key.length + valueLength + STEP_WEIGHT;
  }

  get isFixed(): boolean {
    return this.value !== VARIES;
  }

  markVarying(): void {
    this.forgetRuns();
    this.value = VARIES;
  }

  /** Drops every run that holds this step. */
  private forgetRuns(): void {
    this.run = undefined;
    if (this.isFixed) for (const successor of this.successors?.values() ?? []) successor.forgetRuns();
  }
}

function makeRoot(value: unknown): Step {
  return Object.assign(new Step(undefined, '', 0), { isKept: true, value });
}

export class AttributeTree {
  private roots: Step[] = [];
  private readonly rootsByName = new Map<string, Step>();
  private steps = 0;
  private uses = 0;

  /** The step before the first key of the attributes in `field`. */
  rootOf(field: number): Step {
    this.countUse();
    this.roots[field] ??= makeRoot(VARIES);
    return this.roots[field];
  }

  /** The step before the first key of the spans called `name`. Undefined when there is no room for it. */
  rootOfSpans(name: string): Step | undefined {
    if (name.length > MAX_NAME_LENGTH) return undefined;
    this.countUse();
    return this.rootsByName.get(name) ?? this.addName(name);
  }

  /** The step for `key` after `previous`. A new one takes `value` to be fixed, if there is room. */
  stepAfter(previous: Step, key: string, value: unknown): Step {
    const step = previous.successors?.get(key) ?? this.grow(previous, key, value);
    if (step.isKept) previous.next = step;
    return step;
  }

  private countUse(): void {
    if (++this.uses <= LIFETIME) return;
    this.roots = [];
    this.rootsByName.clear();
    this.steps = 0;
    this.uses = 1;
  }

  private addName(name: string): Step | undefined {
    if (this.steps >= MAX_STEPS_FOR_NAMES) return undefined;
    const kept = detach(name);
    const root = makeRoot(kept);
    this.steps++;
    this.rootsByName.set(kept, root);
    return root;
  }

  private grow(previous: Step, key: string, value: unknown): Step {
    const step = new Step(previous, key, typeof value === 'string' ? value.length : 0);
    if (!previous.isKept || this.steps === MAX_STEPS || key.length > MAX_RUN_WEIGHT) return step;
    this.steps++;
    step.isKept = true;
    previous.successors ??= new Map();
    previous.successors.set(key, step);
    if (step.runWeight > MAX_RUN_WEIGHT) return step;
    if (typeof value === 'string') step.value = detach(value);
    else if (typeof value === 'number' || typeof value === 'boolean') step.value = value;
    return step;
  }
}

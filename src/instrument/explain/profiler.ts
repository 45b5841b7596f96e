// Which function of the app's held the event loop, from V8's sampling profiler.
import type { Profiler as Inspected, Runtime, Session } from 'node:inspector';
import { builtin } from '../../runtime/builtin.js';
import { monotonicNow } from '../../runtime/timers.js';
import { AppLines, type SourceLine } from './app-lines.js';
import type { StackFrame } from './frames.js';

const SAMPLE_MICROS = 10_000;
/** A profile grows for as long as it runs. */
const MAX_PROFILE_MILLIS = 60_000;
/** A sample has no column, and a source map's last entry on a line does for it. */
const END_OF_LINE = 10_000;

/** As much of a frame as source maps need. It is a class, since test runners copy a frame's prototype. */
class SampledFrame {
  constructor(
    private readonly where: Runtime.CallFrame,
    private readonly line: number | undefined,
  ) {}

  getFileName(): string {
    return this.where.url;
  }

  getLineNumber(): number {
    return this.line ?? this.where.lineNumber + 1;
  }

  getColumnNumber(): number {
    return this.line === undefined ? this.where.columnNumber + 1 : END_OF_LINE;
  }

  getFunctionName(): string {
    return this.where.functionName;
  }

  getScriptNameOrSourceURL(): string {
    return this.where.url;
  }

  isToplevel(): boolean {
    return true;
  }

  toString(): string {
    return `${this.getFileName()}:${this.getLineNumber()}:${this.getColumnNumber()}`;
  }
}

// What writes the app's stack traces asks a frame for more than a sample has.
const UNKNOWN_OF_SAMPLES =
  'isNative isEval isConstructor isAsync isPromiseAll getEvalOrigin getMethodName getTypeName getThis getFunction';
for (const name of UNKNOWN_OF_SAMPLES.split(' ')) Reflect.set(SampledFrame.prototype, name, () => undefined);

function addTo<Key>(counts: Map<Key, number>, key: Key, count: number): void {
  counts.set(key, (counts.get(key) ?? 0) + count);
}

function commonest<Key>(counts: Map<Key, number>): Key | undefined {
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

/** A profile's nodes, by the number of their samples between two times of `monotonicNow()`. */
function samplesBetween(
  profile: Inspected.Profile,
  endedAt: number,
  from: number,
  to: number,
): Map<number, number> {
  const counts = new Map<number, number>();
  let time = endedAt - (profile.endTime - profile.startTime) / 1000;
  for (const [index, id] of (profile.samples ?? []).entries()) {
    time += (profile.timeDeltas?.[index] ?? 0) / 1000;
    if (time >= from && time <= to) addTo(counts, id, 1);
  }
  return counts;
}

export class Profiler {
  private readonly inspector = builtin('node:inspector');
  private readonly session: Session = new this.inspector.Session();
  private readonly lines = new AppLines();
  private readonly name = `tracehost ${Math.random()}`;
  private turn = 0;
  private startedAt = monotonicNow();
  private finished: Inspected.Profile | undefined = undefined;

  private constructor() {
    this.session.connect();
    this.session.on('Profiler.consoleProfileFinished', ({ params }) => {
      if (params.title?.startsWith(this.name)) this.finished = params.profile;
    });
    this.session.post('Profiler.enable');
    this.session.post('Profiler.setSamplingInterval', { interval: SAMPLE_MICROS });
    this.inspector.console.profile(`${this.name} ${this.turn}`);
  }

  /** Undefined where Node has no inspector, or its permissions forbid one. */
  static start(): Profiler | undefined {
    try {
      return new Profiler();
    } catch {
      return undefined;
    }
  }

  /** Call it between two callbacks. */
  forgetIfOld(now: number): void {
    if (now - this.startedAt > MAX_PROFILE_MILLIS) this.takeProfile();
  }

  /** For each stretch of time since the last call, the line of the app's that took most of it. */
  linesOf(stretches: { startTime: number; millis: number }[]): (SourceLine | undefined)[] {
    const profile = this.takeProfile();
    if (profile === undefined) return [];
    return stretches.map(({ startTime, millis }) =>
      this.blame(profile, samplesBetween(profile, this.startedAt, startTime, startTime + millis)),
    );
  }

  stop(): void {
    this.session.disconnect();
  }

  /** The next begins first: a profiler that has stopped must list all compiled code again, which takes long. */
  private takeProfile(): Inspected.Profile | undefined {
    this.inspector.console.profile(`${this.name} ${this.turn + 1}`);
    this.startedAt = monotonicNow();
    this.inspector.console.profileEnd(`${this.name} ${this.turn++}`);
    const { finished } = this;
    this.finished = undefined;
    return finished;
  }

  /** Each sample counts for its innermost function of the app's. V8 tells the line only of the very innermost. */
  private blame({ nodes }: Inspected.Profile, samples: Map<number, number>): SourceLine | undefined {
    const byId = new Map(nodes.map((node) => [node.id, node]));
    const callers = new Map(nodes.flatMap((node) => (node.children ?? []).map((id) => [id, node])));
    const counts = new Map<SourceLine, number>();
    for (const [id, count] of samples) {
      let line: SourceLine | undefined;
      for (let node = byId.get(id); node !== undefined && line === undefined; node = callers.get(node.id)) {
        const ticks = node.id === id ? (node.positionTicks ?? []) : [];
        line = this.lineOf(node, commonest(new Map(ticks.map((tick) => [tick.line, tick.ticks]))));
      }
      if (line !== undefined) addTo(counts, line, count);
    }
    return commonest(counts);
  }

  private lineOf({ callFrame }: Inspected.ProfileNode, line: number | undefined): SourceLine | undefined {
    try {
      return this.lines.of(new SampledFrame(callFrame, line) as unknown as StackFrame);
    } catch {
      return undefined;
    }
  }
}

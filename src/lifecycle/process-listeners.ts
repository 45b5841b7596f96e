import { builtin } from '../runtime/builtin.js';
import { isEdgeRuntime } from '../runtime/edge.js';
import { replaceMethod } from '../runtime/replace-method.js';

export interface ProcessEvents {
  /** Asked before the app's own `beforeExit` listeners. With true they are not called, and the event must come again. */
  delaysBeforeExit(): boolean;
  onBeforeExit(): void;
  onUncaught(error: unknown): void;
  /** Before the app's `exit` listeners, one of which may call `process.exit()` and so skip the later ones. */
  onFirstExit(exitCode: number): void;
  /** After the app's `exit` listeners, which may end spans. */
  onLastExit(): void;
}

type Listener = (...args: never[]) => void;
type Method = (...args: unknown[]) => unknown;

/** Wraps a method of `process`. One that it inherits is looked up at each call, since `node:domain` replaces `emit`. */
function wrap(name: string, around: (callOriginal: () => unknown, args: unknown[]) => unknown): void {
  const own = Object.hasOwn(process, name) ? (Reflect.get(process, name) as Method) : undefined;
  replaceMethod(process, name, function (this: unknown, ...args: unknown[]) {
    return around(() => (own ?? Object.getPrototypeOf(process)[name]).apply(this, args), args);
  });
}

/** The coordinator's listeners on `process`, installed for as long as anyone needs them. Its wrappers stay, idle. */
export class ProcessListeners {
  private users = 0;
  private guardsRemoval = false;
  private guardsBeforeExit = false;
  private readonly overtaken = new WeakSet<object>();
  private readonly ours: [event: string, listener: Listener, add: 'on' | 'prependListener'][];

  constructor(private readonly events: ProcessEvents) {
    this.ours = [
      ['exit', (exitCode: number) => this.onFirstExit(exitCode), 'prependListener'],
      ['exit', events.onLastExit, 'on'],
      ['beforeExit', events.onBeforeExit, 'prependListener'],
      ['uncaughtExceptionMonitor', events.onUncaught, 'on'],
      ['newListener', (event: string, added: object) => this.onNewListener(event, added), 'on'],
    ];
  }

  retain(): void {
    if (this.users++ > 0 || isEdgeRuntime()) return;
    if (process.listenerCount('beforeExit') > 0) this.guardBeforeExit();
    this.addMissing();
    if (this.guardsRemoval) return;
    this.guardsRemoval = true;
    // At once, since `process.exit()` may be on the next line.
    wrap('removeAllListeners', (callOriginal) => {
      const result = callOriginal();
      if (this.users > 0) this.addMissing();
      return result;
    });
  }

  release(): void {
    if (--this.users > 0 || isEdgeRuntime()) return;
    for (const [event, listener] of this.ours) process.off(event, listener as Method);
  }

  /** Whether no code of the app's will run once the event loop is empty. */
  isAppFinished(): boolean {
    // Node has a listener of its own while a top-level `await` is pending.
    const atExit = process.listeners('exit').filter(({ name }) => name !== 'handleProcessExit');
    return process.listenerCount('beforeExit') === 1 && atExit.length === 2;
  }

  private addMissing(): void {
    const emitter: NodeJS.EventEmitter = process;
    for (const [event, listener, add] of this.ours)
      if (!emitter.listeners(event).includes(listener as Method)) emitter[add](event, listener as Method);
  }

  private onFirstExit(exitCode: number): void {
    this.events.onFirstExit(exitCode);
    // A `process.exit()` in one of the app's listeners goes straight there, past our last listener.
    wrap('reallyExit', (callOriginal) => {
      this.events.onLastExit();
      return callOriginal();
    });
  }

  /** Only for an app that has a `beforeExit` listener. */
  private guardBeforeExit(): void {
    if (this.guardsBeforeExit) return;
    this.guardsBeforeExit = true;
    wrap('emit', (callOriginal, [event]) => {
      const reachesApp = event === 'beforeExit' && this.users > 0 && process.listenerCount(event) > 1;
      // An event that the app emits itself would not come again.
      const isNodes = reachesApp && builtin('node:async_hooks').executionAsyncResource() === process;
      return (isNodes && this.events.delaysBeforeExit()) || callOriginal();
    });
  }

  private onNewListener(event: string, added: object): void {
    if (this.ours.some(([, listener]) => listener === added)) return;
    if (event === 'beforeExit') this.guardBeforeExit();
    // Only once for each listener, or two that both want to be last would take turns for ever.
    if (event !== 'exit' || this.overtaken.has(added)) return;
    this.overtaken.add(added);
    const { onLastExit } = this.events;
    queueMicrotask(() => {
      if (this.users > 0) process.off('exit', onLastExit).on('exit', onLastExit);
    });
  }
}

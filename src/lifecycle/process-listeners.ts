import { isEdgeRuntime } from '../runtime/edge.js';

export interface ProcessEvents {
  onBeforeExit(): void;
  onUncaught(error: unknown): void;
  /** Before the app's `exit` listeners, one of which may call `process.exit()` and so skip the later ones. */
  onFirstExit(exitCode: number): void;
  /** After the app's `exit` listeners, which may end spans. */
  onLastExit(): void;
}

/** The coordinator's listeners on `process`, installed for as long as anyone needs them. */
export class ProcessListeners {
  private users = 0;
  private readonly overtaken = new WeakSet<object>();

  constructor(private readonly events: ProcessEvents) {}

  retain(): void {
    if (this.users++ > 0 || isEdgeRuntime()) return;
    const { events } = this;
    process.prependListener('exit', events.onFirstExit);
    process.on('exit', events.onLastExit);
    process.prependListener('beforeExit', events.onBeforeExit);
    process.on('uncaughtExceptionMonitor', events.onUncaught);
    process.on('newListener', this.stayLast);
  }

  release(): void {
    if (--this.users > 0 || isEdgeRuntime()) return;
    const { events } = this;
    process.off('exit', events.onFirstExit);
    process.off('exit', events.onLastExit);
    process.off('beforeExit', events.onBeforeExit);
    process.off('uncaughtExceptionMonitor', events.onUncaught);
    process.off('newListener', this.stayLast);
  }

  /** Whether no code of the app's will run once the event loop is empty. */
  isAppFinished(): boolean {
    // Node has a listener of its own while a top-level `await` is pending.
    const atExit = process.listeners('exit').filter(({ name }) => name !== 'handleProcessExit');
    return process.listenerCount('beforeExit') === 1 && atExit.length === 2;
  }

  private readonly stayLast = (event: string | symbol, added: object): void => {
    const { onLastExit } = this.events;
    // Only once for each listener, or two that both want to be last would take turns for ever.
    if (event !== 'exit' || added === onLastExit || this.overtaken.has(added)) return;
    this.overtaken.add(added);
    queueMicrotask(() => {
      if (this.users > 0) process.off('exit', onLastExit).on('exit', onLastExit);
    });
  };
}

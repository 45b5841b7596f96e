// Sending the spans that a worker thread cannot send itself. `parent-link.ts` explains how, and is the worker's end.

import type { BroadcastChannel, MessagePort, Worker } from 'node:worker_threads';
import { reportLoss } from '../../diagnostics/losses.js';
import { guarded } from '../../diagnostics/warn.js';
import { exitCoordinator } from '../../lifecycle/exit-coordinator.js';
import type { ExitHolder } from '../../lifecycle/participants.js';
import type { Resource } from '../../model/resource.js';
import type { InstrumentationScope, ReadableSpan } from '../../model/span.js';
import { builtin } from '../../runtime/builtin.js';
import { hasNodeThreads, isWorkerThread, openChannel } from '../../runtime/threads.js';
import { startTimer, type Timer } from '../../runtime/timers.js';
import { fromPlainSpan } from './packed-spans.js';
import { type Adopter, type Copy, Counters, type FlushRequest, MAX_UNREAD_COPIES } from './parent-link.js';

type Message = Copy | FlushRequest | { unqueued: Int32Array };

const MAX_HELD_COPIES = 16_384;
const CHECK_MILLIS = 250;
/** A worker that is exporting gets longer than an export may take, since what the parent takes from it may arrive twice. */
const CHECKS_WHILE_EXPORTING = 128;

/** The parent's end of the link to one queue of one worker. */
class WorkerQueue {
  private held: { position: number; span: ReadableSpan }[] = [];
  private received = 0;
  private copiedBelow = 0;
  private settledAtTakeover = 0;
  private resource: Resource | undefined = undefined;
  private scope: InstrumentationScope | undefined = undefined;
  private timer: Timer | undefined = undefined;
  private clearingTimer: Timer | undefined = undefined;

  constructor(
    private readonly counters: Counters,
    readonly adopter: Adopter | undefined,
  ) {
    counters.set('isDeclined', adopter === undefined);
  }

  receive({ position, takeovers, span: plain, scope, resource }: Copy): void {
    this.counters.set('received', ++this.received);
    if (this.adopter === undefined || plain === undefined) return;
    // The encoders group spans by these two objects, and read only their data.
    if (resource && JSON.stringify(resource) !== JSON.stringify(this.resource))
      this.resource = resource as Resource;
    if (this.scope === undefined || JSON.stringify(scope) !== JSON.stringify(this.scope)) this.scope = scope;
    const span = fromPlainSpan(plain, this.resource as Resource, this.scope);
    this.copiedBelow = position + 1;
    if (takeovers < this.counters.takeovers) {
      if (position >= this.settledAtTakeover) this.adopter.add(span);
    } else if (
      this.held.push({ position, span }) % MAX_HELD_COPIES === 0 &&
      this.forgetSettled() > MAX_HELD_COPIES / 2
    ) {
      this.takeOver('alsoExporting');
    } else if (this.timer === undefined) {
      this.watch(position, 1);
    }
    // This thread may be stopped too, and its own parent knows only of the spans in its queue.
    if (this.held.length === 1 && isWorkerThread()) this.takeOver('unlessExporting');
  }

  async flush({ flush, timeoutMillis }: FlushRequest): Promise<void> {
    this.counters.set('received', ++this.received);
    if (await this.adopter?.flushFor(timeoutMillis)) this.counters.set('flushed', flush);
  }

  /** A worker that lives on must have copied all that it will let go of. */
  takeOver(when: 'unlessExporting' | 'alsoExporting' | 'ended'): void {
    const { counters } = this;
    if (when !== 'ended' && (counters.get('hasGap') || counters.get('isDeclined'))) return;
    if (this.forgetSettled() === 0) return;
    const idle = 2 * counters.takeovers;
    if (when !== 'unlessExporting') counters.set('turn', idle + 2);
    else if (counters.swapTurn(idle, idle + 2) !== idle) return;
    this.settledAtTakeover = counters.get('settledBelow');
    for (const { position, span } of this.held.splice(0))
      if (position >= this.settledAtTakeover) this.adopter?.add(span);
  }

  /** From now on the worker sends its spans itself. */
  decline(): void {
    this.counters.set('isDeclined', true);
  }

  /** The worker will export no more. */
  end(): void {
    clearTimeout(this.timer);
    clearTimeout(this.clearingTimer);
    this.takeOver('ended');
    const lost = Math.min(this.counters.get('pending'), this.counters.get('accepted') - this.copiedBelow);
    if (lost > 0)
      reportLoss(
        'exit',
        lost,
        'a worker thread was stopped, and its parent could not send them in its place.',
      );
  }

  /** Returns how many are left. */
  private forgetSettled(): number {
    const settledBelow = this.counters.get('settledBelow');
    this.held = this.held.filter(({ position }) => position >= settledBelow);
    return this.held.length;
  }

  /** Takes over unless the worker settles the span at `position` in time. */
  private watch(position: number, checks: number): void {
    this.timer = startTimer(CHECK_MILLIS, () => {
      this.timer = undefined;
      const isStuck = this.forgetSettled() > 0 && this.held[0]?.position === position;
      if (isStuck) this.takeOver(checks < CHECKS_WHILE_EXPORTING ? 'unlessExporting' : 'alsoExporting');
      this.adopter?.sendDue();
      const [oldest] = this.held;
      if (oldest) this.watch(oldest.position, isStuck ? checks + 1 : 1);
      else this.showWhenCleared();
    });
  }

  /** Not in a worker thread, whose queue is also empty when its own parent has the spans. */
  private showWhenCleared(): void {
    clearTimeout(this.clearingTimer);
    if (this.held.length > 0 || isWorkerThread()) return;
    if (this.adopter?.pending) this.clearingTimer = startTimer(CHECK_MILLIS, () => this.showWhenCleared());
    else this.counters.set('cleared', this.received);
  }
}

/** Weak, so that a processor which is dropped without a shutdown can be freed. */
const adopters = new Set<WeakRef<Adopter>>();
const workers = new Set<WatchedWorker>();

function adopterWith(fingerprint: string | undefined): Adopter | undefined {
  if (fingerprint === undefined) return undefined;
  return [...adopters].findLast((one) => one.deref()?.fingerprint() === fingerprint)?.deref();
}

class WatchedWorker implements ExitHolder {
  private readonly channel: BroadcastChannel;
  private readonly queues = new Map<number, WorkerQueue>();
  private readonly unqueued: Int32Array[] = [];

  constructor(worker: Worker) {
    this.channel = openChannel(worker.threadId);
    const onMessage = (event: unknown): void => this.receive((event as { data: Message }).data);
    this.channel.onmessage = onMessage;
    // Again, since a listener makes the channel hold the process.
    this.channel.unref();
    workers.add(this);
    exitCoordinator().addHolder(this);
    worker.prependOnceListener('exit', () => {
      this.printHeld();
      this.channel.close();
      workers.delete(this);
      exitCoordinator().removeHolder(this);
    });
  }

  releaseHeld(): void {
    for (const queue of this.currentQueues())
      queue.takeOver(exitCoordinator().isBlocking() ? 'alsoExporting' : 'unlessExporting');
  }

  printHeld(): void {
    for (const queue of this.currentQueues()) queue.end();
    this.queues.clear();
    const lost = this.unqueued.splice(0).reduce((sum, count) => sum + Atomics.load(count, 0), 0);
    if (lost > 0)
      reportLoss(
        'exit',
        lost,
        'a worker thread was stopped while they were open, or held by a tail sampler.',
      );
  }

  /** With every copy that has been posted so far. */
  currentQueues(): WorkerQueue[] {
    const next = () =>
      builtin('node:worker_threads').receiveMessageOnPort(this.channel as unknown as MessagePort);
    // With a limit, since the worker may post as fast as we read.
    for (let left = MAX_UNREAD_COPIES; left > 0; left--) {
      const received = next();
      if (received === undefined) break;
      this.receive(received.message);
    }
    return [...this.queues.values()];
  }

  private receive(message: Message): void {
    if ('unqueued' in message) this.unqueued.push(message.unqueued);
    else if ('flush' in message) void this.queues.get(message.queueId)?.flush(message);
    else this.queueOf(message)?.receive(message);
  }

  private queueOf({ queueId, greeting }: Copy): WorkerQueue | undefined {
    if (greeting && !this.queues.has(queueId))
      this.queues.set(
        queueId,
        new WorkerQueue(new Counters(greeting.cells), adopterWith(greeting.fingerprint)),
      );
    return this.queues.get(queueId);
  }
}

let freed: FinalizationRegistry<WeakRef<Adopter>> | undefined;

/** Lets `queue` stand in for the worker threads that start from now on. */
export function offerToWorkers(queue: Adopter): void {
  if (!hasNodeThreads()) return;
  if (freed === undefined) {
    freed = new FinalizationRegistry((reference) => adopters.delete(reference));
    builtin('node:diagnostics_channel').subscribe('worker_threads', (message) => {
      // A thread that starts while we block is our exporter's.
      if (exitCoordinator().isBlocking()) return;
      guarded('Watching a worker thread', () => new WatchedWorker((message as { worker: Worker }).worker));
    });
  }
  const reference = new WeakRef(queue);
  adopters.add(reference);
  freed.register(queue, reference);
}

/** Gives `adopter` the spans that it would otherwise get later, before its flush or shutdown. */
export function collectFromWorkers(adopter: Adopter, before: 'flush' | 'shutdown'): void {
  for (const worker of workers)
    for (const queue of worker.currentQueues()) {
      if (queue.adopter !== adopter) continue;
      queue.takeOver('unlessExporting');
      if (before === 'shutdown') queue.decline();
    }
}

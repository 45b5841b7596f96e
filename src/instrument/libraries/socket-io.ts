// Socket.IO's server. Each event from a client starts a trace, since its protocol has no room for a context.
import type { EventEmitter } from 'node:events';
import {
  activeContext,
  attached,
  type Call,
  defineLibrary,
  endWhenDropped,
  fewNames,
  label,
  type Operation,
  outsideTrace,
  runIn,
  type SpanRule,
  watchPromise,
} from '../../instrument.js';

type Listener = ((this: Socket, ...args: unknown[]) => unknown) & { listener?: unknown };
type Socket = EventEmitter & { nsp: { name: string } };

interface Message {
  socket: Socket;
  name: unknown;
}

const eventNames = fewNames();

const MESSAGE: SpanRule<Message> = {
  kind: 'SERVER',
  describe({ socket, name }) {
    // A client can send any name, so only one that the app listens for is recorded.
    const event = socket.listenerCount(name as string) > 0 ? label(name, true) : undefined;
    const shown = eventNames(event);
    return {
      name: shown === undefined ? 'process' : `process ${shown}`,
      attributes: {
        'messaging.system': 'socket.io',
        'messaging.operation.name': 'process',
        'messaging.operation.type': 'process',
        'messaging.destination.name': label(socket.nsp.name, true),
        'messaging.socket.io.event_name': event,
      },
    };
  },
  extractFrom: () => undefined,
};

/** It lasts until its listeners' promises have settled, or where they return none, until it is acknowledged. */
class Handling {
  /** The listeners' promises, and the delivery to them. */
  private pending = 1;
  private awaitsAnswer = false;
  private isAsync = false;

  constructor(readonly operation: Operation<Message>) {}

  waitFor(promise: Promise<unknown>): void {
    this.pending++;
    this.isAsync = true;
    watchPromise(promise, (error) => this.release(error));
  }

  /** What stands for the function that acknowledges it. */
  waitForAnswer(acknowledge: (...args: unknown[]) => void): (...args: unknown[]) => void {
    this.awaitsAnswer = true;
    return (...args) => {
      acknowledge(...args);
      this.awaitsAnswer = false;
      if (this.pending === 0) this.operation.end();
    };
  }

  release(error?: unknown): void {
    if (error) this.operation.end(error);
    if (--this.pending > 0) return;
    if (this.isAsync || !this.awaitsAnswer) this.operation.end();
    else endWhenDropped(this.operation);
  }
}

/** By the event's name and arguments, which pass from `onevent` to `run` as one array. */
const handlings = attached<object, Handling>();
/** By the context that the listeners run in. Work that they start inherits it, so it is forgotten once they have run. */
const deliveries = new WeakMap<object, Handling>();

function receive(call: Call<Socket>): void {
  const event = (call.args[0] as { data?: unknown[] }).data;
  if (!Array.isArray(event)) return;
  const operation = call.start(MESSAGE, { socket: call.self, name: event[0] }, outsideTrace());
  if (!operation.isTraced) return;
  handlings.set(event, new Handling(operation));
  call.context = operation.context;
}

/** `run` passes an event through the middleware. Its callback has the listeners called in the next tick. */
function run({ self: socket, args, caller }: Call<Socket>): void {
  const [event, deliver] = args as [unknown[], (error?: unknown) => void];
  const handling = handlings.get(event);
  if (handling === undefined) return;
  const last = event.at(-1);
  if (typeof last === 'function' && socket.listenerCount(event[0] as string) > 0)
    event[event.length - 1] = handling.waitForAnswer(last as () => void);
  const afterMiddleware = (error?: unknown): void => {
    deliveries.set(caller, handling);
    runIn(caller, () => deliver(error));
    process.nextTick(() => {
      deliveries.delete(caller);
      handling.release(error);
    });
  };
  args[1] = afterMiddleware;
  // A middleware may drop the event without a word.
  if ((socket as { fns?: unknown[] }).fns?.length) endWhenDropped(handling.operation);
}

/** An emitter knows a listener by its `listener` too, so the app can still find and remove its own. */
function listen({ args }: Call): void {
  const [name, listener] = args as [string, Listener];
  if (typeof listener !== 'function') return;
  const watched: Listener = function (...given) {
    // One from `once()` cannot find itself any more.
    if (listener.listener !== undefined) this.removeListener(name, watched);
    const handling = deliveries.get(activeContext());
    try {
      const result = listener.apply(this, given);
      if (result instanceof Promise) handling?.waitFor(result);
      return result;
    } catch (error) {
      handling?.operation.end(error);
      throw error;
    }
  };
  watched.listener = listener.listener ?? listener;
  args[1] = watched;
}

export default [
  defineLibrary({
    package: 'socket.io',
    versions: { since: '4' },
    files: {
      'dist/socket.js': {
        'Socket.prototype.onevent': receive,
        'Socket.prototype.run': run,
        'Socket.prototype.on': listen,
        'Socket.prototype.addListener': listen,
      },
    },
  }),
];

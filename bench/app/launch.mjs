// One process of the service, with its own receiver and its own client.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { nodeBinary } from '../../test/fixtures/prepare.mjs';
import { connectClient } from './client.mjs';

/** Twice the batch processor's delay. */
const EXPORT_LIMIT_MILLIS = 10_000;

/** Resolves when the service listens. It inherits no variables, so none can point a tracer elsewhere. */
export async function launch({ node, programs, backends }, side, nodeFlags = []) {
  const receiver = await side.startReceiver();
  const child = fork(join(programs, 'service.cjs'), {
    cwd: programs,
    execPath: nodeBinary(node),
    execArgv: [...nodeFlags, ...(side.preload ? ['--require', side.preload] : [])],
    env: { NODE_ENV: 'production', ...backends.variables, ...side.variablesFor(receiver) },
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  // Left unhandled on purpose: a service that dies ends the run, whatever the run is waiting for.
  const exited = once(child, 'exit').then(([code, signal]) =>
    assert.equal(code, 0, `${side.title} ended with ${signal ?? code}`),
  );
  const nextMessage = async () => (await once(child, 'message'))[0];
  const { port, startUpMillis } = await nextMessage();
  const client = connectClient(port);
  let requests = 0;

  return {
    pid: child.pid,
    startUpMillis,

    /** Runs one of the commands in `programs/probe.cjs`. */
    async ask(command, argument) {
      child.send({ command, argument });
      return (await nextMessage()).answer;
    },

    async serve(count) {
      await client.send(count);
      requests += count;
    },

    async untilExported() {
      const deadline = performance.now() + EXPORT_LIMIT_MILLIS;
      while (receiver.spanCount() < side.exactSpans * requests && performance.now() < deadline)
        await sleep(50);
    },

    /** Resolves to the spans that arrived for each request. Rejects if ours are not all there, or a peer sent none. */
    async stop() {
      client.close();
      child.disconnect();
      await exited;
      receiver.stop();
      const spans = receiver.spanCount();
      const isComplete =
        side.exactSpans === undefined ? spans >= requests : spans === side.exactSpans * requests;
      assert(isComplete, `${side.title} sent ${spans} spans for ${requests} requests`);
      return spans / requests;
    },
  };
}

// One process of a service, with its own receiver, shipping service and client.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { nodeBinary } from '../../test/fixtures/prepare.mjs';
import { startShipping } from './backends.mjs';
import { connectClient } from './client.mjs';

/** Twice the batch processor's delay. */
const EXPORT_LIMIT_MILLIS = 10_000;

/** The fewest and the most spans that may arrive. */
function expectedSpans(side, { ourSpans }, sampledRequests) {
  const ours = ourSpans * sampledRequests;
  return {
    none: [0, 0],
    ours: [ours, ours],
    oursOrMore: [ours, Infinity],
    some: [sampledRequests, Infinity],
  }[side.spans];
}

/** Resolves when the service listens. It inherits no variables, so none can point a tracer elsewhere. */
export async function launch({ node, service, backends, folderFor }, side, nodeFlags = []) {
  const [receiver, shipping] = await Promise.all([side.startReceiver(), startShipping()]);
  const child = fork(join(folderFor(side), service.program), {
    cwd: folderFor(side),
    execPath: nodeBinary(node),
    execArgv: [...nodeFlags, ...service.flagsFor(side)],
    env: {
      NODE_ENV: 'production',
      ...backends.variables,
      ...shipping.variables,
      ...side.variablesFor(receiver),
      ...side.variables,
    },
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  // A service whose databases have gone would keep trying to reach them.
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  // Left unhandled on purpose: a service that dies ends the run, whatever the run is waiting for.
  const exited = once(child, 'exit').then(([code, signal]) => {
    process.off('exit', kill);
    assert.equal(code, 0, `${side.title} ended with ${signal ?? code}`);
  });
  const nextMessage = async () => (await once(child, 'message'))[0];
  const { port, startUpMillis } = await nextMessage();
  const client = connectClient(port, side.sampledShare ?? 1);

  /** Runs one of the commands in `programs/probe.cjs`, or of the service's own. */
  async function ask(command, argument) {
    child.send({ command, argument });
    return (await nextMessage()).answer;
  }

  return {
    side,
    pid: child.pid,
    startUpMillis,
    ask,

    async serve(count) {
      await client.send(count);
      if (service.hasJobs) await ask('untilJobsDone', client.sent.requests);
    },

    async untilExported() {
      const deadline = performance.now() + EXPORT_LIMIT_MILLIS;
      const [fewest] = expectedSpans(side, service, client.sent.sampled);
      while (receiver.spanCount() < fewest && performance.now() < deadline) await sleep(50);
    },

    /** Resolves to the spans that arrived for each request. Rejects if the side has not done its work. */
    async stop() {
      client.close();
      child.disconnect();
      await exited;
      receiver.stop();
      shipping.stop();
      const { requests, sampled } = client.sent;
      const spans = receiver.spanCount();
      const [fewest, most] = expectedSpans(side, service, sampled);
      assert(
        spans >= fewest && spans <= most,
        `${side.title} sent ${spans} spans for ${requests} requests, of which ${sampled} were sampled`,
      );
      // Only this tells a side that makes no spans from one that is not at work.
      const passedOn = shipping.tracedCalls();
      assert(
        passedOn === (service.callsShipping && side.preload ? requests : 0),
        `${side.title} passed the trace on in ${passedOn} of ${requests} requests`,
      );
      return spans / requests;
    },
  };
}

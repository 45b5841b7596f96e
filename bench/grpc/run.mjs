// `node bench/grpc/run.mjs [--node 24] [--rounds 5] [--slices 20] [--warm-up 20]`, after a build.
// The CPU time of a span that leaves over gRPC, through our exporter and through the official one.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http2';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { nodeBinary, pack, stage } from '../../test/fixtures/prepare.mjs';
import { moveToCore } from '../cores.mjs';
import { encodedSpansOf } from '../counting-collector.mjs';

const SIDES = ['official', 'ours'];
const BATCHES_PER_SLICE = 20;
/** A Collector widens HTTP/2's window of 64 KiB as data flows, whereas Node's server never does. */
const WINDOW_BYTES = 4 * 1024 * 1024;
const TARGET_RATIO = 2;
const DEFAULTS = { node: '24', rounds: '5', slices: '20', 'warm-up': '20' };

const { values: options } = parseArgs({
  options: Object.fromEntries(
    Object.entries(DEFAULTS).map(([name, value]) => [name, { type: 'string', default: value }]),
  ),
});
for (const name of ['rounds', 'slices', 'warm-up'])
  assert.match(options[name], /^[1-9]\d*$/, `--${name} takes a positive whole number.`);
const folder = stage('otel2', pack(), 'bench/grpc');

async function launch(side, round) {
  const spans = { sent: 0, received: 0 };
  const server = createServer(
    { settings: { initialWindowSize: WINDOW_BYTES } },
    async (request, response) => {
      const message = (await buffer(request)).subarray(5);
      spans.received += encodedSpansOf(message).length;
      response.writeHead(200, { 'content-type': 'application/grpc' }).addTrailers({ 'grpc-status': '0' });
      response.end(Buffer.alloc(5));
    },
  );
  server.on('session', (session) => session.setLocalWindowSize(WINDOW_BYTES));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  // It inherits no variables, so none can point an exporter elsewhere.
  const child = fork(join(folder, 'side.mjs'), [side, `http://127.0.0.1:${server.address().port}`], {
    execPath: nodeBinary(options.node),
    env: {},
  });
  // Left unhandled on purpose: a side that dies ends the run.
  const exited = once(child, 'exit').then(([code]) => assert.equal(code, 0, `${side} failed`));
  await once(child, 'message');
  moveToCore(child, round);
  return {
    async slice() {
      child.send(BATCHES_PER_SLICE);
      const [result] = await once(child, 'message');
      spans.sent += result.spans;
      return result;
    },
    async stop() {
      child.disconnect();
      await exited;
      server.close();
      assert.equal(spans.received, spans.sent, `${side} did not deliver each span once`);
    },
  };
}

/** The timed slices of each side. The sides take turns. */
async function measureRound(round) {
  const sides = await Promise.all(SIDES.map((side) => launch(side, round)));
  const timed = sides.map(() => []);
  for (let slice = -options['warm-up']; slice < options.slices; slice++)
    for (const [index, side] of sides.entries()) {
      const result = await side.slice();
      if (slice >= 0) timed[index].push(result);
    }
  await Promise.all(sides.map(({ stop }) => stop()));
  return timed;
}

const total = (slices, part) => slices.reduce((sum, slice) => sum + slice[part], 0);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

const rounds = [];
for (let round = 0; round < options.rounds; round++) rounds.push(await measureRound(round));

console.log(`Node ${options.node}, CPU time of a span on all threads, median of ${options.rounds} rounds.\n`);
console.log('| | Official | tracehost | Ratio |\n| --- | --- | --- | --- |');
for (const [part, title] of [
  ['export', 'The export alone'],
  ['whole', 'With making the span'],
]) {
  const micros = rounds.map((sides) => sides.map((slices) => total(slices, part) / total(slices, 'spans')));
  const cells = SIDES.map((_side, index) => `${median(micros.map((round) => round[index])).toFixed(2)} µs`);
  const ratio = median(micros.map(([official, ours]) => official / ours));
  console.log(
    `| ${title} | ${cells.join(' | ')} | ${ratio.toFixed(1)}×${ratio < TARGET_RATIO ? `, short of ${TARGET_RATIO}×` : ''} |`,
  );
}

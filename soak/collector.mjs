// `collector.mjs <port> <log file>`: appends the number of each span to the log before it answers, so a kill loses none that it confirmed.
import { appendFileSync } from 'node:fs';
import { startCountingCollector } from '../bench/counting-collector.mjs';

const [port, log] = process.argv.slice(2);

// The sender puts a span's number into the last four bytes of its span id, which is the span's second field.
const numberOf = (span) => span.readUInt32BE(24);

const { server } = await startCountingCollector(
  (spans) => appendFileSync(log, Uint32Array.from(spans, numberOf)),
  Number(port),
);
process.send(server.address().port);
process.on('disconnect', () => process.exit());

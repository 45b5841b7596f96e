// A copy of openai with a later version. With `bypass`, its streams are read by a method that tracehost does not know.
const { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { trace } = require('@opentelemetry/api');
const { ask, clientOf } = require('./client.cjs');

const folder = mkdtempSync(join(__dirname, 'newer-'));
const root = join(folder, 'node_modules/openai');
const edit = (file, change) =>
  writeFileSync(join(root, file), change(readFileSync(join(root, file), 'utf8')));
const filter = (path) => !/\.(?:map|m?ts|mjs)$/.test(path);
cpSync(dirname(require.resolve('openai')), root, { recursive: true, filter });
edit('package.json', (text) => JSON.stringify({ ...JSON.parse(text), version: '7.999.0' }));
edit('lib/chat-completions/streaming.js', (text) =>
  text.replace(/return stream;\s*}\s*\/\/#/, 'stream.chunks = stream[Symbol.asyncIterator]; $&'),
);

async function main() {
  const spans = [];
  const fetch = (...args) => {
    spans.push(trace.getActiveSpan());
    return globalThis.fetch(...args);
  };
  const { completions } = clientOf(require(root)).withOptions({ fetch }).chat;
  const stream = () => completions.create(ask('small', { stream: true }));
  async function read() {
    const chunks = await stream();
    for await (const _ of process.argv[2] === 'bypass' ? chunks.chunks() : chunks);
  }
  await Promise.all([read(), read(), stream().then(() => {})]);
  while (spans.some((span) => span.isRecording())) await sleep(20, global.gc());
  rmSync(folder, { recursive: true });
}

main();

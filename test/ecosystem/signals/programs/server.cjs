// Servers that hold their requests for `/held` until they close. The argument says how one treats signals.
const { once } = require('node:events');
const { readlinkSync } = require('node:fs');
const { createServer } = require('node:http');
const { trace } = require('@opentelemetry/api');

const held = [];
let server = createServer(handle);

function handle(request, response) {
  if (request.url === '/held') {
    if (held.push(response) === Number(process.env.HELD)) console.log('holding');
    return;
  }
  response.end();
  if (request.url === '/close') close();
}

function beginClosing() {
  trace.getTracer('server').startSpan('closing').end();
  console.log('closing');
}

function answerSoon() {
  beginClosing();
  setTimeout(() => {
    for (const response of held) response.end();
  });
}

function close() {
  answerSoon();
  return once(server.close(), 'close');
}

const setUps = {
  none() {},
  on: () => process.on('SIGTERM', () => close().then(() => process.exit(7))),
  once: () => process.once('SIGTERM', close),
  stuck: () => process.once('SIGTERM', beginClosing),
  raisesIfLast: () =>
    process.once('SIGTERM', () => {
      beginClosing();
      if (process.listenerCount('SIGTERM') === 0) process.kill(process.pid);
      console.log('survived');
    }),
  terminus: () =>
    require('@godaddy/terminus').createTerminus(server, {
      timeout: 120_000,
      beforeShutdown: async () => answerSoon(),
    }),
  closeWithGrace: () => require('close-with-grace')({ delay: 120_000 }, () => close()),
  closeWithGraceStuck: () => require('close-with-grace')({ delay: 120_000 }, () => new Promise(beginClosing)),
  signalExit: () => require('signal-exit').onExit(beginClosing),
  async nest() {
    const { Module } = require('@nestjs/common');
    const { NestFactory } = require('@nestjs/core');
    class App {
      beforeApplicationShutdown() {
        answerSoon();
      }
    }
    Module({})(App);
    const app = await NestFactory.create(App, { logger: false });
    await app.use(handle).enableShutdownHooks().init();
    server = app.getHttpServer();
  },
};

Promise.resolve(setUps[process.argv[2]]()).then(() =>
  server.listen(0, '127.0.0.1', () => {
    // In a PID namespace, `/proc` still gives the id by which the test knows this process.
    console.log(`port ${server.address().port}, process ${readlinkSync('/proc/self')}.`);
  }),
);

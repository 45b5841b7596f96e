// The least that any tracer must do: keep a store for each request, and pass one header on.
const { AsyncLocalStorage } = require('node:async_hooks');
const { subscribe } = require('node:diagnostics_channel');
const { Server } = require('node:http');

const storage = new AsyncLocalStorage();
const { emit } = Server.prototype;

Server.prototype.emit = function (event, ...args) {
  if (event !== 'request') return emit.call(this, event, ...args);
  return storage.run({ traceparent: args[0].headers.traceparent }, () => emit.call(this, event, ...args));
};

subscribe('undici:request:create', ({ request }) =>
  request.addHeader('traceparent', storage.getStore().traceparent),
);

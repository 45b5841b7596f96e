// What an AdonisJS app's bin/server.js, adonisrc.js, config/ and start/ come to, in one file.
import 'reflect-metadata';
import { Ignitor } from '@adonisjs/core';
import { drivers, defineConfig as encryption } from '@adonisjs/core/encryption';
import { defineConfig, ExceptionHandler } from '@adonisjs/core/http';
import { startActiveSpan } from 'tracehost';
import { loadItem } from './shop.js';

class Handler extends ExceptionHandler {
  debug = false;
  async report() {}
}

function showItem({ params: { id }, response }) {
  if (id === 'moved') return startActiveSpan('decide', () => response.redirect('/?token=hunter2'));
  return id === 'gone' ? startActiveSpan('decide', () => response.abort('no such item', 404)) : loadItem(id);
}

function configure(app) {
  app.rcContents({ providers: [() => import('@adonisjs/core/providers/app_provider')] });
  app.useConfig({
    app: { http: defineConfig({}) },
    encryption: encryption({
      default: 'gcm',
      list: { gcm: drivers.aes256gcm({ id: 'gcm', keys: ['k'.repeat(32)] }) },
    }),
    logger: { default: 'app', loggers: { app: { enabled: false } } },
  });
  app.booted(async () => {
    const [server, router] = [await app.container.make('server'), await app.container.make('router')];
    server.errorHandler(async () => ({ default: Handler }));
    router.group(() => router.get('/:id', showItem)).prefix('/items');
    router.get('/reset/:token', () => 'reset');
  });
}

await new Ignitor(new URL('./', import.meta.url)).tap(configure).httpServer().start();

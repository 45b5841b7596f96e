// Web frameworks, which give the server span its route and its error.
import { onDemand } from '../../../runtime/on-demand.js';
import type { LibraryInfo } from '../../library-info.js';

// biome-ignore format: a library is one line.
export const FRAMEWORKS: Record<string, LibraryInfo> = {
  /** The server span's route and its handler's error */
  express: { read: () => onDemand<typeof import('../express/index.js')>().default, packages: { express: ['4.0', '5.3.0'], router: null } },

  /** The server span's route and its handler's error */
  fastify: { read: () => onDemand<typeof import('../fastify.js')>().default, packages: { fastify: ['4.0', '5.12.10'] }, channels: ['fastify.initialization', 'tracing:fastify.request.handler:start'] },

  /** The server span's route, from `@koa/router` or `koa-router` and `koa-mount`, and its handler's error */
  koa: { read: () => onDemand<typeof import('../koa.js')>().default, packages: { koa: ['2.0', '3.3.1'], 'koa-mount': null } },

  /** The server span's route and its handler's error, under `@hono/node-server` */
  hono: { read: () => onDemand<typeof import('../hono.js')>().default, packages: { hono: ['4.0', '5.0.6'] }, hasEsBuild: true },

  /** The server span's route and its handler's error */
  hapi: { read: () => onDemand<typeof import('../hapi.js')>().default, packages: { '@hapi/hapi': ['21.0', '21.4.15'] } },

  /** The error of a handler, guard, pipe, interceptor, middleware or stream. The route comes from Express or Fastify. */
  'nestjs-core': { read: () => onDemand<typeof import('../nestjs/core.js')>().default, packages: { '@nestjs/core': ['10.0', '12.7.0'] }, hasEsBuild: true, esEntry: 'index.js' },

  /** A server span for each message that has no span yet, with its error. Over TCP, Redis, NATS and MQTT, a client span too, whose trace the handler continues. */
  'nestjs-microservices': { read: () => onDemand<typeof import('../nestjs/microservices.js')>().default, packages: { '@nestjs/microservices': ['10.0', '12.6.3'] }, hasEsBuild: true, esEntry: 'index.js' },
};

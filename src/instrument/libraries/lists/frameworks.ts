// Web frameworks, which give the server span its route and its error.
import { onDemand } from '../../../runtime/on-demand.js';
import type { Listing } from '../../listing.js';

// biome-ignore format: a library is one line.
export const FRAMEWORKS: Record<string, Listing> = {
  /** The server span's route and its handler's error */
  express: { read: () => onDemand<typeof import('../express/index.js')>().default, packages: { express: ['4.0', '5.3.0'], router: null }, bundleSign: { onRequest: 'baseUrl' } },

  // TO PORT: /** The server span's route and its handler's error */
  // TO PORT: fastify: { read: () => ON_DEMAND<typeof import('../fastify.js')>().default, packages: { fastify: ['4.0', '5.12.10'] }, channels: ['fastify.initialization', 'tracing:fastify.request.handler:start'] },

  // TO PORT: /** The server span's route, from `@koa/router` or `koa-router` and `koa-mount`, and its handler's error */
  // TO PORT: koa: { read: () => ON_DEMAND<typeof import('../koa.js')>().default, packages: { koa: ['2.0', '3.3.0'] } },

  // TO PORT: /** The server span's route and its handler's error, under `@hono/node-server` */
  // TO PORT: hono: { read: () => ON_DEMAND<typeof import('../hono.js')>().default, packages: { hono: ['4.0', '5.0.3'] }, hasEsBuild: true },

  // TO PORT: /** The server span's route and its handler's error */
  // TO PORT: hapi: { read: () => ON_DEMAND<typeof import('../hapi.js')>().default, packages: { '@hapi/hapi': ['21.0', '21.4.14'] } },

  // TO PORT: /** The error of a handler, guard, pipe or middleware. The route comes from Express or Fastify. */
  // TO PORT: 'nestjs-core': { read: () => ON_DEMAND<typeof import('../nestjs-core.js')>().default, packages: { '@nestjs/core': ['10.0', '12.6.3'] }, hasEsBuild: true, esEntry: 'index.js' },
};

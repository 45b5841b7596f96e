// The one list of libraries. The build makes each description a file of its own, which is read only at `read()`.
// The manual's table is made from the entries and their comments.
import { onDemand } from '../../runtime/on-demand.js';
import type { Listing } from '../library.js';

const starts = (...channels: string[]): string[] => channels.map((channel) => `tracing:${channel}:start`);

// biome-ignore format: a library is one line.
export const LIBRARIES = listed({
  /** A server span for each request, such as `GET /orders/:id`, and a client span for `node:http` and `node:https` */
  http: {},
  /** A client span for each request of `fetch` and undici */
  undici: { packages: { undici: ['5.0', 8] } },

  /** The server span's route and its handler's error */
  express: { read: () => onDemand<typeof import('./express/index.js')>().express, packages: { express: ['4.0', 5], router: null }, channels: starts('express.router.request'), leavesOnRequest: 'baseUrl' },

  /** The server span's route and its handler's error */
  fastify: { read: () => onDemand<typeof import('./fastify.js')>().fastify, packages: { fastify: ['4.0', 5] }, channels: ['fastify.initialization', ...starts('fastify.request.handler')] },

  /** A span for each query, such as `SELECT orders` */
  pg: { read: () => onDemand<typeof import('./pg.js')>().pg, packages: { pg: ['8.0.3', 8], 'pg-pool': null } },

  /** A span for each query */
  postgres: { read: () => onDemand<typeof import('./postgres.js')>().postgres, packages: { postgres: ['3.0', 4] }, hasEsBuild: true, channels: starts('postgres:query', 'postgres:connect') },

  /** A span for each query */
  mysql2: { read: () => onDemand<typeof import('./mysql2/index.js')>().mysql2, packages: { mysql2: ['2.3', 3] }, channels: starts('mysql2:query', 'mysql2:execute', 'mysql2:pool:connect') },

  /** A span for each command, such as `GET` */
  ioredis: { read: () => onDemand<typeof import('./ioredis/index.js')>().ioredis, packages: { ioredis: ['4.0', 6] }, channels: starts('ioredis:command', 'ioredis:connect') },

  /** A span for each command, and one for a whole `MULTI` or `PIPELINE` */
  redis: { read: () => onDemand<typeof import('./redis/index.js')>().redis, packages: { redis: ['4.0.0', 6], '@redis/client': null, '@node-redis/client': null }, channels: starts('node-redis:command', 'node-redis:batch', 'node-redis:connect') },

  /** A span for each operation that is executed, such as `query GetUser` */
  graphql: { read: () => onDemand<typeof import('./graphql.js')>().graphql, packages: { graphql: ['15.0.0', 17] }, hasEsBuild: true, channels: starts('graphql:execute', 'graphql:subscribe') },

  /** With `logFields`, the active span's ids in each record */
  pino: { read: () => onDemand<typeof import('./pino.js')>().pino, packages: { pino: ['7.0', 10] }, needsOption: 'logFields' },

  /** With `logFields`, the active span's ids in each record */
  winston: { read: () => onDemand<typeof import('./winston.js')>().winston, packages: { winston: ['3.0', 3] }, needsOption: 'logFields' },

  /** The server span's route, from `@koa/router` or `koa-router` and `koa-mount`, and its handler's error */
  koa: { read: () => onDemand<typeof import('./koa.js')>().koa, packages: { koa: ['2.0', 3] } },

  /** The server span's route and its handler's error, under `@hono/node-server` */
  hono: { read: () => onDemand<typeof import('./hono.js')>().hono, packages: { hono: ['4.0', 5] }, hasEsBuild: true },

  /** The server span's route and its handler's error */
  hapi: { read: () => onDemand<typeof import('./hapi.js')>().hapi, packages: { '@hapi/hapi': ['21.0', 21] } },

  /** The error of a handler, guard, pipe or middleware. The route comes from Express or Fastify. */
  'nestjs-core': { read: () => onDemand<typeof import('./nestjs-core.js')>().nestjsCore, packages: { '@nestjs/core': ['10.0', 12] }, hasEsBuild: true },

  /** A span for adding jobs and one for processing each, such as `process emails`, in one trace */
  bullmq: { read: () => onDemand<typeof import('./bullmq/index.js')>().bullmq, packages: { bullmq: ['5.0', 6] } },

  /** A span for each call, such as `SQS.SendMessage`; SQS and SNS messages carry the context */
  'aws-sdk': { read: () => onDemand<typeof import('./aws-sdk/index.js')>().awsSdk, packages: { '@aws-sdk/client-sqs': ['3.100', 3], '@smithy/core': null, '@smithy/smithy-client': null, '@aws-sdk/smithy-client': null } },

  /** A client and a server span for each call, such as `shop.Orders/Get` */
  grpc: { read: () => onDemand<typeof import('./grpc/index.js')>().grpc, packages: { '@grpc/grpc-js': ['1.8', 1] } },

  /** A span for each command, such as `find orders` */
  mongodb: { read: () => onDemand<typeof import('./mongodb/index.js')>().mongodb, packages: { mongodb: ['4.0', 7], mongoose: ['6.0', 9] } },

  /** A span for each operation, such as `User.findMany`, above the driver's spans */
  prisma: { read: () => onDemand<typeof import('./prisma.js')>().prisma, packages: { '@prisma/client': ['7.0', 7], '@prisma/client-runtime-utils': null }, olderNeed: '@prisma/instrumentation' },

  /** A span for each message that is sent or handled, such as `send orders`, also through `amqp-connection-manager` 4 and 5 */
  amqplib: { read: () => onDemand<typeof import('./amqplib/index.js')>().amqplib, packages: { amqplib: ['0.10.0', 2], 'amqp-connection-manager': ['4.0', 5] }, hasEsBuild: true },

  /** A span for each call that sends, and for each message or batch that is handled */
  kafkajs: { read: () => onDemand<typeof import('./kafkajs.js')>().kafkajs, packages: { kafkajs: ['2.0.0', 2] } },

  // Version 4 throws at an app that imports its shims after it.
  /** A span for each chat, response and embedding, such as `chat gpt-5`, until its stream ends */
  openai: { read: () => onDemand<typeof import('./openai/index.js')>().openai, packages: { openai: ['4.0', 7] }, hasEsBuild: true, loadsFirstSince: '5' },

  /** A span for each call, step, model call and tool of the AI SDK */
  ai: { read: () => onDemand<typeof import('./ai.js')>().ai, packages: { ai: ['7.0', 7] }, hasEsBuild: true, channels: starts('ai:telemetry'), olderNeed: 'its own option experimental_telemetry to each call' },

  /** No spans. A task that waits, such as a model call of LangChain, keeps its caller's trace. */
  'p-queue': { read: () => onDemand<typeof import('./p-queue.js')>().pQueue, packages: { 'p-queue': ['6.0.1', 10] }, hasEsBuild: true },
});

export const LIBRARY_NAMES = namesIn(LIBRARIES);

function listed<Name extends string>(libraries: Record<Name, Listing>): Record<Name, Listing> {
  return libraries;
}

/** Its result's type is a plain union, which keeps the types of descriptions out of the package's declarations. */
function namesIn<Name extends string>(libraries: Record<Name, Listing>): Name[] {
  return Object.keys(libraries) as Name[];
}

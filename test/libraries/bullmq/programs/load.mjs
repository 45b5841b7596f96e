export * as bullmq from 'bullmq';
export { default as Redis } from 'ioredis';

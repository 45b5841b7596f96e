export * as redis from 'redis';

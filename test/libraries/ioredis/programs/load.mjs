export { default as Redis } from 'ioredis';

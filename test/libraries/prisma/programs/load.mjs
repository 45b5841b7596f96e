export * as adapter from '@prisma/adapter-pg';
export { default as prisma } from '@prisma/client';
export { default as pg } from 'pg';

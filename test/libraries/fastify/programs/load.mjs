export { default as fastify } from 'fastify';

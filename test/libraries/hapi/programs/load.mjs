export { default as Boom } from '@hapi/boom';
export { default as Hapi } from '@hapi/hapi';

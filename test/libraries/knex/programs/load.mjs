export { default as knex } from 'knex';

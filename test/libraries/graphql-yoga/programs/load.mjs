export * as graphql from 'graphql';
export { createSchema, createYoga } from 'graphql-yoga';

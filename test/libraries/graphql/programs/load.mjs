export * as graphql from 'graphql';

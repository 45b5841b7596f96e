export { default as winston } from 'winston';

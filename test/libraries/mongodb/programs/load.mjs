export { default as mongodb } from 'mongodb';

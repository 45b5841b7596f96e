export { default as Bull } from 'bull';

export { default as mysql2 } from 'mysql2';

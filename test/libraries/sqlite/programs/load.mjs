export { openDatabase } from './load.cjs';

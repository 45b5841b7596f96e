export { buildPrograms as setup } from './support/programs.mjs';

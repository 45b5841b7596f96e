// The entry point `tracehost/start`.
export { setUpAuto as start } from './setup/auto.js';

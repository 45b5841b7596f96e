// The entry point `tracehost/auto`: `node --import tracehost/auto app.js` traces the app's requests with no code.
import { guarded } from './diagnostics/warn.js';
import { start } from './setup/start.js';

// A flag never keeps the app from starting.
guarded('Setting tracing up from the environment', start);

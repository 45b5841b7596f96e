// The entry point `tracehost/auto`: `node --import tracehost/auto app.js` traces the app's requests with no code.
import { guarded } from './diagnostics/warn.js';
import { pinPreloadFlag } from './setup/inherited-flags.js';
import { start } from './setup/start.js';

pinPreloadFlag('auto', typeof __filename === 'string' ? __filename : '');
// A flag never keeps the app from starting.
guarded('Setting tracing up from the environment', start);

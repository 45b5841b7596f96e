// The entry point `tracehost/register`: `node --import tracehost/register app.js` sets tracing up from the environment.
import { guarded } from './diagnostics/warn.js';
import { pinPreloadFlag } from './setup/inherited-flags.js';
import { isLoaderThread, setUp } from './setup/set-up.js';

pinPreloadFlag('register', typeof __filename === 'string' ? __filename : '');
guarded('Setting tracing up from the environment', () => isLoaderThread() || setUp({}, 'bare'));

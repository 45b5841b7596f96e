// The entry point `tracehost/register`: `node --import tracehost/register app.js` sets tracing up from the environment.
import { guarded } from './diagnostics/warn.js';
import { isLoaderThread, setUp } from './setup/set-up.js';

guarded('Setting tracing up from the environment', () => isLoaderThread() || setUp({}, 'bare'));

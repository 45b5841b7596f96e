// The entry point `tracehost/register`: `node --import tracehost/register app.js` sets tracing up from the environment.
import { registerFromEnv } from './setup/from-env.js';

registerFromEnv();

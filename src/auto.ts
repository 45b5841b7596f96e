// The entry point `tracehost/auto`: `node --import tracehost/auto app.js` traces the app's requests with no code.
import { setUpAuto } from './setup/auto.js';

setUpAuto();

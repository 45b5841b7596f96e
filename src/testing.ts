// The entry point `tracehost/testing`. Importing it instruments the process, unless the app has.
import { ensureInstrumented, stopAfterJestFile } from './testing/set-up.js';

export type { Finding } from './findings/findings.js';
export { type CapturedTrace, captureTrace } from './testing/capture-trace.js';

ensureInstrumented();
stopAfterJestFile();

// The entry point `tracehost/testing`. Importing it instruments the process, unless the app has.
import { explainByDefault } from './instrument/explain/switch.js';
import { ensureInstrumented, stopAfterJestFile } from './testing/set-up.js';

export type { Finding } from './findings/findings.js';
export { type CapturedTrace, captureTrace } from './testing/capture-trace.js';

explainByDefault();
ensureInstrumented();
stopAfterJestFile();

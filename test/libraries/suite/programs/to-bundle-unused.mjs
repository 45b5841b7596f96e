// The library is in the bundle, and never runs.
import 'tracehost/auto';

globalThis.load = () => import('./load.mjs');

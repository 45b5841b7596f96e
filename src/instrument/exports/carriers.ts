export { logFields } from '../../host/active-trace.js';

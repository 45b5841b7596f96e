export { astroMiddleware as onRequest } from 'tracehost/frameworks';

export { type Middleware, type MiddlewareWatcher, watchMiddleware } from '../conventions/middleware.js';

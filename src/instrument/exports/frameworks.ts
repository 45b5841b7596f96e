export { failSpan } from '../conventions/fail-span.js';
export { type Middleware, type MiddlewareWatcher, watchMiddleware } from '../conventions/middleware.js';

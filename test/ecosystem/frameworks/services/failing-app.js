// Serves one request of its own, whose handler reports an error.
import { once } from 'node:events';
import { createServer } from 'node:http';
import * as Sentry from '@sentry/node';
import { startActiveSpan } from 'tracehost';

const server = createServer((_request, response) => {
  startActiveSpan('charge', () => Sentry.captureException(new Error('declined')));
  response.end();
});
await once(server.listen(0, '127.0.0.1'), 'listening');
await fetch(`http://127.0.0.1:${server.address().port}/`);
server.close();
await Sentry.close();

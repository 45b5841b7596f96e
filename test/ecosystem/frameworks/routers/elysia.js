import { node } from '@elysiajs/node';
import { Elysia, status } from 'elysia';
import { startActiveSpan } from 'tracehost';
import { loadItem } from './shop.js';

const items = new Elysia({ prefix: '/items' }).get('/:id', ({ params: { id }, redirect }) => {
  if (id === 'moved') return startActiveSpan('decide', () => redirect('http://127.0.0.1/?token=hunter2'));
  if (id !== 'gone') return loadItem(id);
  startActiveSpan('decide', () => {
    throw status(404);
  });
});
new Elysia({ adapter: node() })
  .use(items)
  .get('/reset/:token', 'reset')
  // Its body must not have been read.
  .post('/echo', ({ request }) => request.text())
  .listen({ port: Number(process.env.PORT), hostname: '127.0.0.1' });

import { H3, HTTPError, redirect, serve } from 'h3';
import { startActiveSpan } from 'tracehost';
import { loadItem } from './shop.js';

const items = new H3().get('/:id', ({ context: { params } }) => {
  if (params.id === 'moved') return startActiveSpan('decide', () => redirect('/?token=hunter2'));
  if (params.id !== 'gone') return loadItem(params.id);
  startActiveSpan('decide', () => {
    throw new HTTPError({ status: 404 });
  });
});
const app = new H3().mount('/items', items).get('/reset/:token', () => 'reset');
serve(app, { hostname: '127.0.0.1' });

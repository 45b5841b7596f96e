import { startActiveSpan } from 'tracehost';
import { loadItem } from '../../../shop.js';

export default defineEventHandler((event) => {
  const id = getRouterParam(event, 'id');
  if (id === 'moved') return startActiveSpan('decide', () => sendRedirect(event, '/?token=hunter2'));
  if (id !== 'gone') return loadItem(id);
  startActiveSpan('decide', () => {
    throw createError({ statusCode: 404 });
  });
});

import { error, redirect } from '@sveltejs/kit';
import { startActiveSpan } from 'tracehost';
import { loadItem } from '../../../../shop.js';

export async function load({ params: { id }, fetch }) {
  if (id === 'moved') startActiveSpan('decide', () => redirect(302, '/?token=hunter2'));
  if (id === 'gone') startActiveSpan('decide', () => error(404, 'no such item'));
  // A request inside the request, whose route is not the page's.
  await fetch('/reset/inner');
  return { item: await loadItem(id) };
}

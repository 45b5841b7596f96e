import { data, redirect } from 'react-router';
import { startActiveSpan } from 'tracehost';
import { loadItem } from '../shop.js';

export function loader({ params: { id } }) {
  const answer = { moved: redirect('/?token=hunter2'), gone: data('no such item', { status: 404 }) }[id];
  // An error that the app has dealt with is not the request's.
  if (id === '13') console.error(new Error('no cache'));
  if (answer === undefined) return loadItem(id);
  startActiveSpan('decide', () => {
    throw answer;
  });
}

export default function Item({ loaderData }) {
  if (loaderData.startsWith('item 13 ')) throw new TypeError('cannot be shown');
  return <p>{loaderData}</p>;
}

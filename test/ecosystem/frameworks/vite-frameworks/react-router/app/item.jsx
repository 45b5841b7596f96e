import { data, redirect } from 'react-router';
import { startActiveSpan } from 'tracehost';
import { loadItem } from '../shop.js';

export function loader({ params: { id } }) {
  const answer = { moved: redirect('/?token=hunter2'), gone: data('no such item', { status: 404 }) }[id];
  if (answer === undefined) return loadItem(id);
  startActiveSpan('decide', () => {
    throw answer;
  });
}

export default function Item({ loaderData }) {
  return <p>{loaderData}</p>;
}

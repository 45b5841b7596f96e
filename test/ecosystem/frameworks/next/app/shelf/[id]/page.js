import { notFound } from 'next/navigation';
import { startActiveSpan } from 'tracehost';
import { findItem } from '../../../lib/shop.js';

export const generateStaticParams = () => [{ id: 'built' }];

// It runs within a prerender, at the page's first request.
async function cachedItem(id) {
  'use cache';
  return id === 'built' ? { id } : findItem(id);
}

export default async function Page({ params }) {
  const { id } = await params;
  if (id === 'gone') startActiveSpan('decide', () => notFound());
  if (id === 'broken') throw new RangeError('out of stock');
  return <p>{`item ${(await cachedItem(id)).id}`}</p>;
}

import { startActiveSpan } from 'tracehost';

// Any other id is prerendered at its first request, when a provider has been registered.
export const generateStaticParams = () => [{ id: 'built' }];

export default async function Page({ params }) {
  const { id } = await params;
  return <p>{await startActiveSpan('load product', { root: true }, async () => `product ${id}`)}</p>;
}

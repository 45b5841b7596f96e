import { connection } from 'next/server';
import { Suspense } from 'react';
import { startActiveSpan } from 'tracehost';

async function Cart() {
  await connection();
  return <p>{await startActiveSpan('load cart', async () => 'three items')}</p>;
}

export default function Page() {
  return (
    <Suspense>
      <Cart />
    </Suspense>
  );
}

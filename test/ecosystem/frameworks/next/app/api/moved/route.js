import { redirect } from 'next/navigation';
import { connection } from 'next/server';
import { startActiveSpan } from 'tracehost';

export async function GET() {
  await connection();
  startActiveSpan('decide', () => redirect('/cart'));
}

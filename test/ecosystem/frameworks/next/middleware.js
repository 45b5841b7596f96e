import { NextResponse } from 'next/server';
import { startActiveSpan } from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';

export const config = { matcher: '/api/:path*' };

export async function middleware(request) {
  if (request.nextUrl.pathname === '/api/refused') throw new RangeError('no entry');
  // A thenable that is no promise, as a query builder is.
  const query = { then: (resolve) => resolve(typeof OTLPTraceExporter) };
  const exporter = await startActiveSpan('authorize', () => query);
  return NextResponse.next({ headers: { 'x-middleware-saw': `${globalThis.EdgeRuntime} ${exporter}` } });
}

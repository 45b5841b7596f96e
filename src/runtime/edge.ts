/** The edge runtime of Next.js and Vercel. It has `fetch`, few built-ins, and a `process` that only holds `env`. */
export function isEdgeRuntime(): boolean {
  return 'EdgeRuntime' in globalThis;
}

// The entry point `tracehost/next` on the edge runtime. Under `next start`, the request's span is made on Node, around
// the sandbox. A second provider in there would add a second server span, and its exports would be traced as calls.
export function register(): void {}

// What `explain` adds: the source line of each client span, and a span where a callback blocks the event loop.
import { isEdgeRuntime } from '../../runtime/edge.js';
import { CallSites } from './call-sites.js';
import { LazyQueries } from './lazy-queries.js';
import { watchLoop } from './loop-watch.js';
import type { Explainer } from './slot.js';

/** Other runtimes have the functions, which do nothing, warn or throw. */
function hasAsyncHooks(): boolean {
  return !('Bun' in globalThis) && !('Deno' in globalThis) && !isEdgeRuntime();
}

export function startExplainer(): Explainer {
  const lazyQueries = hasAsyncHooks() ? new LazyQueries() : undefined;
  const watching = hasAsyncHooks() ? watchLoop() : undefined;
  const sites = new CallSites(lazyQueries);
  const uncounted = watching?.uncounted ?? ((work) => work);
  return {
    noteStart: uncounted(sites.noteStart.bind(sites)),
    carry: uncounted(sites.carry.bind(sites)),
    stop(): void {
      lazyQueries?.stop();
      watching?.stop();
    },
  };
}

// What `explain` adds: the source line of each client span, and a span where a callback blocks the event loop.
import { realTimers } from '../../runtime/timers.js';
import { capturing } from '../../trace/capturing.js';
import type { Undo } from '../engine/undo.js';
import { Allowance } from './allowance.js';
import { CallSites } from './call-sites.js';
import { hasAsyncHooks, LazyQueries } from './lazy-queries.js';
import { watchLoop } from './loop-watch.js';
import { type Explainer, explaining } from './slot.js';

// A line costs many times what its span does. So under load the search for lines takes rests, in which only the calls
// of a finding get one, as without `explain`. It never does while a test captures.
const LINES_AT_ONCE = 2000;
const LINES_PER_SECOND = 10;
const REST_MILLIS = 5000;

export function startExplainer(): Undo {
  const watching = hasAsyncHooks() ? watchLoop() : undefined;
  const uncounted = watching?.uncounted ?? ((work) => work);
  const lines = new Allowance(LINES_AT_ONCE, LINES_PER_SECOND);
  let resting: ReturnType<typeof setTimeout> | undefined;

  function findLines(): void {
    explaining.explainer?.stop();
    const lazyQueries = hasAsyncHooks() ? new LazyQueries() : undefined;
    const sites = new CallSites(lazyQueries);
    const explainer: Explainer = {
      noteStart: uncounted((span, kind, parent, isDatabase) => {
        if (!span.isRecording()) return;
        sites.noteStart(span, kind, parent, isDatabase);
        if (capturing.claim !== undefined || lines.take()) return;
        explainer.stop();
        resting = realTimers().setTimeout(findLines, REST_MILLIS);
        resting.unref?.();
      }),
      carry: uncounted(sites.carry.bind(sites)),
      stop(): void {
        explaining.explainer = undefined;
        lazyQueries?.stop();
      },
    };
    explaining.explainer = explainer;
  }

  findLines();
  return () => {
    realTimers().clearTimeout(resting);
    explaining.explainer?.stop();
    watching?.stop();
  };
}

import type { Explainer } from './slot.js';

/** The engine's hooks lead here. Source lines and the watch on the event loop are not written yet. */
export function startExplainer(): Explainer {
  return { noteStart(): void {}, carry: (callback) => callback, stop(): void {} };
}

/**
 * Loads a module of ours at the first call, synchronously, so that start-up does not pay for it:
 * `onDemand<typeof import('./file.js')>().name`. The build replaces each call, as `tools/on-demand.js` describes.
 */
export function onDemand<Module extends object>(): Module {
  throw new Error("onDemand needs a type argument of the form typeof import('./file.js')");
}

// How many turns a measurement takes. V8 doubles its young generation several times as a process starts work, each
// time at the cost of several slices. In a short run, the side that happens to be timed then looks far slower.
export const WARM_UP_SLICES = 40;
export const SLICES = 80;

/** A ratio may fall this far under the released one. */
const TOLERANCE = 0.2;

const row = (id, title, unit, node20, node24, flags = []) => ({
  id,
  title,
  unit,
  flags,
  floors: { 20: node20 * (1 - TOLERANCE), 24: node24 * (1 - TOLERANCE) },
});

/** Measured on both sides. The numbers are the released ratios of the official figure to ours, on Node 20 and 24. */
export const COMPARED = [
  row('root', 'Start and end a root span', 'µs', 4.9, 3.8),
  row('attributes', 'A span with ten attributes', 'µs', 3.9, 2.8),
  row('nested', 'Nested tracer.startActiveSpan, a span', 'µs', 5.2, 3.3),
  row('unsampled', 'The same, unsampled', 'µs', 6.0, 2.7),
  row('async', 'Async startActiveSpan, a span', 'µs', 2.8, 2.2),
  row('propagation', 'Extract and inject three headers', 'µs', 7.6, 9.3),
  row('export', 'Batch and OTLP export, a span', 'µs', 4.0, 2.6),
  row('exportChanging', 'The same, with every value changing', 'µs', 3.3, 2.1),
  row('exportShuffled', 'The same, with the keys in random order too', 'µs', 2.4, 1.5),
  row('service', 'CPU added to an HTTP request', 'µs', 2.3, 2.1),
  row('startUp', 'Import and construct (wall time)', 'ms', 6.5, 5.4),
  row('retained', 'Heap for a queued span', 'B', 1.4, 1.3, ['--expose-gc']),
  // No floor: it is a single worst turn, and moves twofold between runs.
  { id: 'stall', title: 'Longest event-loop stall in export', unit: 'ms' },
];

/**
 * Our cost for a span at a size and at ten times that size. `work` is how much more a span then has to do. The
 * control does that work with no SDK, which shows what the growth costs V8 and the machine.
 */
export const SCALED = [
  { id: 'manyAttributes', title: 'Attributes on a span', size: 10, work: 10, hasControl: true },
  { id: 'depth', title: 'Depth of nesting', size: 10, work: 1, hasControl: true },
  { id: 'flows', title: 'Concurrent flows', size: 100, work: 1, hasControl: true },
  { id: 'queue', title: 'Queue length', size: 1536, work: 1 },
];

/** Measured on both sides. `required` is the least ratio of the official figure to ours. */
export const COMPARED = [
  { id: 'root', title: 'Start and end a root span', unit: 'µs', required: 4 },
  { id: 'attributes', title: 'A span with ten attributes', unit: 'µs', required: 2.5 },
  { id: 'nested', title: 'Nested tracer.startActiveSpan, a span', unit: 'µs', required: 3 },
  { id: 'unsampled', title: 'The same, unsampled', unit: 'µs', required: 2.5 },
  { id: 'async', title: 'Async startActiveSpan, a span', unit: 'µs', required: 2.5 },
  { id: 'propagation', title: 'Extract and inject three headers', unit: 'µs', required: 6 },
  { id: 'export', title: 'Batch and OTLP export, a span', unit: 'µs', required: 3 },
  { id: 'exportChanging', title: 'The same, with every value changing', unit: 'µs' },
  { id: 'exportShuffled', title: 'The same, with the keys in random order too', unit: 'µs' },
  { id: 'service', title: 'CPU added to an HTTP request', unit: 'µs', required: 2 },
  { id: 'startUp', title: 'Import and construct (wall time)', unit: 'ms', required: 5 },
  { id: 'retained', title: 'Heap for a queued span', unit: 'B', required: 1, flags: ['--expose-gc'] },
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

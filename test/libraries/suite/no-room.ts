/** What a program prints, once, whose messages cannot take all of their context. */
export const NO_ROOM =
  "tracehost: A message had no room for all of its trace's context, so baggage was left out first, and then the rest. " +
  "A message takes at most 1 KB of baggage, and nothing past its broker's default limits. Send less baggage, or smaller batches.\n";

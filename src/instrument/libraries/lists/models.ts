// Clients of language models.
import { onDemand } from '../../../runtime/on-demand.js';
import type { Listing } from '../../listing.js';

// biome-ignore format: a library is one line.
export const MODELS: Record<string, Listing> = {
  // TO PORT: // Version 4 throws at an app that imports its shims after it.
  // TO PORT: /** A span for each chat, response and embedding, such as `chat gpt-5`, until its stream ends */
  // TO PORT: openai: { read: () => ON_DEMAND<typeof import('../openai/index.js')>().default, packages: { openai: ['4.0', '7.79.0'] }, hasEsBuild: true, loadsFirstSince: '5' },

  // TO PORT: /** A span for each call, step, model call and tool of the AI SDK */
  // TO PORT: ai: { read: () => ON_DEMAND<typeof import('../ai.js')>().default, packages: { ai: ['7.0', '7.1.5'] }, hasEsBuild: true, channels: ['tracing:ai:telemetry:start'], olderNeed: 'its own option experimental_telemetry to each call', otherTracers: ['@ai-sdk/otel'] },
};

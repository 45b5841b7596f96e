// Clients of language models.
import { onDemand } from '../../../runtime/on-demand.js';
import type { LibraryInfo } from '../../library-info.js';

// biome-ignore format: a library is one line.
export const MODELS: Record<string, LibraryInfo> = {
  // Version 4 throws at an app that imports its shims after it.
  /** A span for each chat, completion, response and embedding, such as `chat gpt-5`, until its stream ends */
  openai: { read: () => onDemand<typeof import('../openai/index.js')>().default, packages: { openai: ['4.0', '7.82.1'] }, hasEsBuild: true, loadsFirstSince: '5' },

  /** A span for each call, step, model call and tool of the AI SDK */
  ai: { read: () => onDemand<typeof import('../ai/index.js')>().default, packages: { ai: ['7.0', '7.1.5'] }, hasEsBuild: true, channels: ['tracing:ai:telemetry:start'], olderNeed: 'its own option experimental_telemetry to each call', otherTracers: ['@ai-sdk/otel'] },

  /** A span for each generation and embedding, such as `generate_content gemini-3-pro` */
  'google-genai': { read: () => onDemand<typeof import('../google-genai.js')>().default, packages: { '@google/genai': ['1.7.0', '3.12.0'] }, hasEsBuild: true },
};

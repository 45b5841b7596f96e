import { builtin } from './builtin.js';

export const MIB = 1024 * 1024;

const FALLBACK_BYTES = 32 * MIB;
const SHARE_OF_HEAP = 1 / 8;
/** The default is not looked up for less, so that most processes never load `node:v8` for it. */
const ALWAYS_ALLOWED_BYTES = 2 * MIB;

function defaultBytes(): number {
  try {
    return (
      Math.floor(builtin('node:v8').getHeapStatistics().heap_size_limit * SHARE_OF_HEAP) || FALLBACK_BYTES
    );
  } catch {
    return FALLBACK_BYTES;
  }
}

/** How much memory waiting spans may take: what the user gave, or else a share of the heap's limit. */
export class ByteLimit {
  constructor(private limit?: number) {}

  get bytes(): number {
    this.limit ??= defaultBytes();
    return this.limit;
  }

  isReachedBy(bytes: number): boolean {
    return (this.limit !== undefined || bytes > ALWAYS_ALLOWED_BYTES) && bytes >= this.bytes;
  }
}

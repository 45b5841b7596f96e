import { isValidSpanId, isValidTraceId } from '@opentelemetry/api';
import { catchRejection, warnFault } from '../diagnostics/warn.js';
import { builtin } from '../runtime/builtin.js';

/** Makes trace and span ids. */
export interface IdGenerator {
  /** 32 lowercase hex digits, not all zero. */
  generateTraceId(): string;
  /** 16 lowercase hex digits, not all zero. */
  generateSpanId(): string;
}

// The most that `getRandomValues` gives at once.
const BLOCK_BYTES = 65_536;
// An id is a slice, which keeps its whole string alive, so the strings are kept short.
const STRING_BYTES = 256;

const pool = { block: undefined as Buffer | undefined, blockOffset: 0, hex: '', hexOffset: 0 };

/** Every process that starts from a `node --build-snapshot` would otherwise hand out the same ids. */
function emptyPoolInSnapshot(): void {
  try {
    const { startupSnapshot } = builtin('node:v8');
    if (startupSnapshot.isBuildingSnapshot())
      startupSnapshot.addSerializeCallback(() => Object.assign(pool, { block: undefined, hex: '' }));
  } catch {
    // A runtime without snapshots.
  }
}

/** Random bytes in which no aligned four are all zero, so that no id is. */
function drawBlock(): Buffer {
  if (pool.block === undefined) emptyPoolInSnapshot();
  // Not at load time: some runtimes forbid randomness there.
  const block = pool.block ?? Buffer.allocUnsafeSlow(BLOCK_BYTES);
  const words = new Int32Array(block.buffer);
  do crypto.getRandomValues(block);
  while (words.includes(0));
  return block;
}

function refill(): void {
  if (pool.block === undefined || pool.blockOffset + STRING_BYTES > BLOCK_BYTES) {
    pool.block = drawBlock();
    pool.blockOffset = 0;
  }
  pool.hex = pool.block.toString('hex', pool.blockOffset, pool.blockOffset + STRING_BYTES);
  pool.blockOffset += STRING_BYTES;
  pool.hexOffset = 0;
}

function randomHex(digits: number): string {
  if (pool.hexOffset + digits > pool.hex.length) refill();
  pool.hexOffset += digits;
  return pool.hex.slice(pool.hexOffset - digits, pool.hexOffset);
}

/** Ids from the system's random source, drawn in blocks. The default. */
export class RandomIdGenerator implements IdGenerator {
  // Properties, as in the official class, so that they work when detached.
  generateTraceId = (): string => randomHex(32);
  generateSpanId = (): string => randomHex(16);
}

/** A user's generator, with a random id standing in whenever it throws or gives an invalid one. */
export function guardIdGenerator(generator: IdGenerator): IdGenerator {
  const guard =
    (method: keyof IdGenerator, isValid: (id: string) => boolean, digits: number) => (): string => {
      try {
        const id = generator[method]();
        if (typeof id === 'string' && isValid(id)) return id.toLowerCase();
        catchRejection(id, () => {});
        throw new TypeError(`${method}() did not return ${digits} hex digits that are not all zero`);
      } catch (error) {
        warnFault('The id generator', error);
        return randomHex(digits);
      }
    };
  return {
    generateTraceId: guard('generateTraceId', isValidTraceId, 32),
    generateSpanId: guard('generateSpanId', isValidSpanId, 16),
  };
}

import { vi } from 'vitest';

/** Repeats `check` until it passes. The limit is far beyond any pause of a busy machine, which Vitest's second is not. */
export const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 10 });

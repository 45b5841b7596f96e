/** The pause after `failures` failures in a row: 100 ms, doubling up to 5 s, each ±20%. */
export function backoffMillis(failures: number): number {
  return Math.min(100 * 2 ** (failures - 1), 5000) * (0.8 + 0.4 * Math.random());
}

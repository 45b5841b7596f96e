import type { VersionRange } from '../library.js';

/** Stands for a copy whose version cannot be known. */
export const NEWER_THAN_ALL = '999999';

/** Compares up to three numbers. A missing one is 0, and a pre-release counts as its release. */
export function isBefore(version: string, other: string): boolean {
  const [mine = [], theirs = []] = [version, other].map((text) =>
    text.split('.', 3).map((part) => Number.parseInt(part, 10)),
  );
  const differences = [0, 1, 2].map((index) => (mine[index] || 0) - (theirs[index] || 0));
  return (differences.find(Boolean) ?? 0) < 0;
}

export function isInRange(version: string, { since, before }: VersionRange): boolean {
  return (
    (since === undefined || !isBefore(version, since)) && (before === undefined || isBefore(version, before))
  );
}

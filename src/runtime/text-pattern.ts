/** A text to equal, or a regular expression to find in it. */
export type TextPattern = string | RegExp;

export function isTextPattern(value: unknown): value is TextPattern {
  return typeof value === 'string' || Object.prototype.toString.call(value) === '[object RegExp]';
}

export function matchesText(pattern: TextPattern, text: string): boolean {
  // `test` would remember its position when the expression is global.
  return typeof pattern === 'string' ? pattern === text : text.search(pattern) >= 0;
}

// Finding the libraries in a bundle that was built without our plugin. They load no file, so only its text shows them.
import { builtin } from '../../runtime/builtin.js';
import { resolveInstalled } from '../../runtime/installed.js';
import { BUNDLE_MARKS } from '../libraries/lists/bundle-marks.js';

/** A bundle has few chunks, and an app that is no bundle should not be read whole. */
const MAX_FILES = 32;
/** The smallest of the libraries is larger than this, minified. */
const MIN_BUNDLE_BYTES = 8192;
const RELATIVE_IMPORT = /(?:from|import|require)\s*(?:\(\s*)?["'`](\.\.?\/[^"'`\n]{1,200}\.[cm]?js)["'`]/g;
/** The start of a `ReportedFile`, which a plugin adds to each library's file. */
const PLUGINS_LINE = /\bkey"?:\s*["'`][^"'`\n]{0,200}node_modules\//;
/** What stands before a library's message where an app looks for it in an error. */
const COMPARISON = /(?:(?:includes|startsWith|indexOf|match)\(|==|case)\s*["'`/][^"'`]*$/;

function hasMark(text: string, mark: string): boolean {
  for (let at = text.indexOf(mark); at >= 0; at = text.indexOf(mark, at + 1))
    if (!COMPARISON.test(text.slice(Math.max(at - 80, 0), at))) return true;
  return false;
}

function textOf(file: string): string {
  try {
    const { readFileSync, statSync } = builtin('node:fs');
    // After `node -e`, the first argument may name a pipe, whose data is the app's.
    return statSync(file).isFile() ? readFileSync(file, 'latin1') : '';
  } catch {
    // The path stood in a comment, or the permission model refuses it.
    return '';
  }
}

/** The names of the libraries whose code is in these entry files, or in the chunks that they import. */
export function librariesBundledIn(entries: readonly string[]): string[] {
  const { dirname, resolve } = builtin('node:path');
  const files = new Set(entries.flatMap((entry) => resolveInstalled(entry, [entry])));
  const marks = Object.entries(BUNDLE_MARKS).map(
    ([name, mark]) => [name, mark.replaceAll('_', ' ')] as const,
  );
  const found = new Set<string>();
  for (const file of files) {
    const text = /[\\/]node_modules[\\/]/.test(file) ? '' : textOf(file);
    if (PLUGINS_LINE.test(text)) return [];
    if (text.length >= MIN_BUNDLE_BYTES)
      for (const [name, mark] of marks) if (hasMark(text, mark)) found.add(name);
    for (const [, path] of text.matchAll(RELATIVE_IMPORT))
      if (files.size < MAX_FILES) files.add(resolve(dirname(file), path as string));
  }
  return [...found];
}

// A program plays scenarios, each in traces named `scenario: <name>`, and marks with `// <- name` the lines that their
// client spans must have. `// none <- name` marks a call for which no line can be had.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';

/** For each scenario in `file`, its places in order. */
export function markedLines(file) {
  const marked = {};
  for (const [at, line] of readFileSync(file, 'utf8').split('\n').entries()) {
    const [, none, name] = /\/\/ (none )?<- (\w+)$/.exec(line) ?? [];
    if (name) marked[name] = [...(marked[name] ?? []), none ? 'none' : `${basename(file)}:${at + 1}`].sort();
  }
  return marked;
}

/** The same, from spans whose attributes are an object. */
export function recordedLines(spans) {
  const roots = spans.filter(({ name }) => name.startsWith('scenario: '));
  const recorded = {};
  for (const root of roots) {
    const name = root.name.slice('scenario: '.length);
    const places = spans
      .filter(({ traceId, kind }) => traceId === root.traceId && kind === 3)
      .map(({ attributes: { 'code.file.path': path, 'code.line.number': line } }) =>
        path ? `${basename(path)}:${line}` : 'none',
      );
    recorded[name] = [...new Set([...(recorded[name] ?? []), ...places])].sort();
  }
  return recorded;
}

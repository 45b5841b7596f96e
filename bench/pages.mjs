// Writing results into the pages that show them.
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';

const PAGES = ['../docs/performance.md', 'README.md'].map((path) => new URL(path, import.meta.url));

export const MACHINE = `${availableParallelism()} cores of ${cpus()[0].model.trim()}`;

/** Replaces what stands between `<!--name-->` and `<!--/name-->`, on the page that has them. */
export function writeBlock(name, markdown) {
  const [start, end] = [`<!--${name}-->`, `<!--/${name}-->`];
  for (const page of PAGES) {
    const text = readFileSync(page, 'utf8');
    if (!text.includes(start) || !text.includes(end)) continue;
    writeFileSync(
      page,
      `${text.slice(0, text.indexOf(start))}${start}\n${markdown}\n${text.slice(text.indexOf(end))}`,
    );
    return;
  }
  throw new Error(`Neither docs/performance.md nor bench/README.md has ${start} and ${end}.`);
}

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from '../../support/child.ts';

/** The samples between a heading of a page under docs/ and the next heading. */
export function samplesOf(page, heading, language = '[jt]s') {
  const sections = readFileSync(join(root, 'docs', page), 'utf8').split(/^#+ /m);
  const section = sections.find((text) => text.startsWith(`${heading}\n`));
  return [...section.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(
    ([, code]) => code,
  );
}

/** The commands under a heading of `docs/running.md`, each as its words. */
export function commandsOf(heading) {
  const lines = samplesOf('running.md', heading, 'sh').join('').trim().split('\n');
  return lines.map((line) => line.match(/(?:"[^"]*"|\S)+/g).map((word) => word.replaceAll('"', '')));
}

/** Writes `files`, an object of paths and texts, into `folder`, and returns the folder. */
export function writeFiles(folder, files) {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}

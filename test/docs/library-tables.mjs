// Writes the manual's lists of libraries from src/instrument/libraries/index.ts. Run it with `npm run docs:libraries`.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';

const inRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const { output } = await build({ input: inRoot('src/instrument/libraries/index.ts'), write: false });
const { LIBRARIES } = await import(
  `data:text/javascript;base64,${Buffer.from(output[0].code).toString('base64')}`
);
const lists = inRoot('src/instrument/libraries/lists');
const source = readdirSync(lists)
  .map((file) => readFileSync(`${lists}/${file}`, 'utf8'))
  .join('');

const commentOn = (name) => new RegExp(`/\\*\\* (.*) \\*/\\n +'?${name}'?: `).exec(source)[1];

/** The first package that has a row in the report, which is the one that users know. */
function versionsOf({ packages = {} }) {
  const [packageName, [oldest, newest] = []] = Object.entries(packages).find(([, range]) => range) ?? [];
  if (packageName === undefined) return undefined;
  const since = oldest.replace(/(\.0)+$/, '');
  const major = newest.replace(/^([1-9]\d*|0\.\d+).*/, '$1');
  const last = since.startsWith(`${major}.`) ? `${major}.x` : major;
  return { packageName, range: since === major ? since : `${since} to ${last}` };
}

/** Libraries with the same comment share a row. */
function table() {
  const byComment = new Map();
  for (const [name, info] of Object.entries(LIBRARIES)) {
    const { packageName = name, range } = versionsOf(info) ?? {};
    const item = [`\`${name}\``, packageName !== name && `(\`${packageName}\`)`, range];
    byComment.set(commentOn(name), [
      ...(byComment.get(commentOn(name)) ?? []),
      item.filter(Boolean).join(' '),
    ]);
  }
  const rows = [...byComment].map(([comment, items]) => `| ${items.join(', ')} | ${comment} |`);
  return ['| Name and versions | What is recorded |', '| --- | --- |', ...rows].join('\n');
}

function sentence() {
  const libraries = Object.values(LIBRARIES).flatMap((info) => versionsOf(info) ?? []);
  const lines = ["Node's HTTP and `fetch`"];
  for (const { packageName, range } of libraries) {
    const item = `\`${packageName}\` ${range}`;
    lines.push(lines.at(-1).length + item.length < 115 ? `${lines.pop()}, ${item}` : item);
  }
  return `${lines.join(',\n')}.`;
}

/** Each page, as it should be. */
export function freshPages() {
  return Object.entries({ 'docs/libraries.md': table, 'README.md': sentence }).map(([page, write]) => {
    const [before, , after] = readFileSync(inRoot(page), 'utf8').split(/<!-- \/?generated: libraries -->/);
    if (after === undefined) throw new Error(`${page} lacks the marks around its list of libraries`);
    return [
      inRoot(page),
      `${before}<!-- generated: libraries -->\n\n${write()}\n\n<!-- /generated: libraries -->${after}`,
    ];
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  for (const [path, text] of freshPages()) writeFileSync(path, text);

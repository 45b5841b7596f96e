// Lays the reference out as one page. TypeDoc's Markdown themes give every overload several headings and tables.
import { Comment, ReflectionKind as Kind } from 'typedoc';
import { call, headOf, membersOf } from './signatures.mjs';

const GROUPS = [
  ['Functions', Kind.Function],
  ['Classes', Kind.Class],
  ['Enums', Kind.Enum],
  ['Types', Kind.Interface | Kind.TypeAlias],
];

const textOf = (comment) => Comment.combineDisplayParts(comment?.summary).trim();
const lineOf = (comment) => textOf(comment).replace(/\s+/g, ' ');
const targetOf = (reflection) =>
  reflection.isReference() ? reflection.getTargetReflectionDeep() : reflection;
const byName = (a, b) => a.name.localeCompare(b.name, 'en');

/** Marked `typescript`, because the tests compile every `ts` block as a program. */
const block = (lines) => ['```typescript', ...lines, '```'].join('\n');

const examplesOf = (comment) =>
  (comment?.getTags('@example') ?? []).map(
    ({ content }) => `Example:\n\n${Comment.combineDisplayParts(content)}`,
  );

function describeFunction({ name, signatures, comment = signatures[0].comment }) {
  const said = new Set(['', lineOf(comment)]);
  const overloads = signatures.flatMap((signature) => {
    const note = lineOf(signature.comment);
    const lines = [...(said.has(note) ? [] : [`// ${note}`]), `function ${name}${call(signature)}`];
    said.add(note);
    return lines;
  });
  return [textOf(comment), block(overloads), ...examplesOf(comment)];
}

function describeType(declaration, link) {
  const { comment, signatures = [], children = [] } = declaration;
  const isImplicit = (member) =>
    member.kind === Kind.Constructor && !member.signatures?.some((signature) => signature.parameters?.length);
  const members = [
    ...signatures.map((signature) => ({ code: call(signature), comment: signature.comment })),
    ...children.filter((member) => !isImplicit(member) && !member.flags.isInherited).flatMap(membersOf),
  ];
  const bases = (declaration.extendedTypes ?? []).flatMap(({ reflection }) =>
    reflection?.kind === Kind.Class && !reflection.flags.isExternal ? reflection : [],
  );
  const item = (member) => {
    const note = [
      member.comment?.getTag('@deprecated') && 'Deprecated.',
      lineOf({ summary: member.comment?.getTag('@deprecated')?.content }),
      lineOf(member.comment),
    ]
      .filter(Boolean)
      .join(' ');
    const code = member.code.includes('`') ? `\`\` ${member.code} \`\`` : `\`${member.code}\``;
    return `- ${code}${note && `\\\n  ${note}`}`;
  };
  return [
    textOf(comment),
    block([headOf(declaration)]),
    members.map(item).join('\n'),
    bases.length > 0 && link && `It also has the members of ${bases.map(link).join(' and ')}.`,
    ...examplesOf(comment),
  ];
}

function describe(reflection, link) {
  const target = targetOf(reflection);
  if (target !== reflection) return [`Another name for ${link(target)}.`];
  if (reflection.flags.isExternal) {
    const members = reflection.children.map(({ name }) => `\`${name}\``).join(', ');
    return [`The enum of \`@opentelemetry/api\`: ${members}.`];
  }
  return reflection.kind === Kind.Function ? describeFunction(reflection) : describeType(reflection, link);
}

/** A link to each of `reflections`, which are in the page's order: GitHub numbers headings that differ only in case. */
function linksTo(reflections) {
  const slugs = reflections.map(({ name }) => name.toLowerCase());
  return (reflection) => {
    const index = reflections.indexOf(reflection);
    const earlier = slugs.slice(0, index).filter((slug) => slug === slugs[index]).length;
    return `[\`${reflection.name}\`](#${slugs[index]}${earlier ? `-${earlier}` : ''})`;
  };
}

const grouped = (reflections) =>
  GROUPS.map(([label, kind]) => [
    label,
    reflections.filter((each) => targetOf(each).kindOf(kind)).sort(byName),
  ]).filter(([, group]) => group.length > 0);

/** The plugin for missing exports gathers them in a module inside the one that mentions them. */
const isMissing = (child) => child.kindOf(Kind.SomeModule);

/** Those of `hidden` that a reader meets in a signature. The plugin also follows private members. */
function mentionedBy(exported, hidden) {
  const shown = new Set(exported.filter((each) => !each.isReference() && !each.flags.isExternal));
  const candidates = hidden.filter((each) => !each.flags.isExternal && !each.isReference());
  for (const reflection of shown) {
    const code = describe(reflection)
      .join('\n')
      .match(/^```typescript\n.*?^```|^- [^\n]*/gms)
      .join('\n')
      .replace(/^\/\/.*/gm, '');
    const names = new Set(code.match(/(?<!\w\.)\b[A-Z]\w+/g));
    for (const candidate of candidates) if (names.has(candidate.name)) shown.add(candidate);
  }
  return candidates.filter((candidate) => shown.has(candidate));
}

export function renderPage(modules) {
  const children = modules.flatMap((module) => module.children);
  const supporting = mentionedBy(
    children.filter((child) => !isMissing(child)),
    children.filter(isMissing).flatMap((module) => module.children ?? []),
  );
  const sections = [
    ...modules.map(({ specifier, children }) => ({
      title: `Exports of \`${specifier}\``,
      groups: grouped(children.filter((child) => !isMissing(child))),
    })),
    { title: 'Types that are not exported', groups: grouped(supporting) },
  ].filter(({ groups }) => groups.length > 0);
  const entriesOf = ({ groups }) => groups.flatMap(([, group]) => group);
  const link = linksTo(sections.flatMap(entriesOf));
  const bare = modules
    .filter(({ children }) => children.length === 0)
    .map(({ specifier }) => `\`${specifier}\``);

  const paragraphs = [
    '# API reference',
    'Generated from the doc comments by `npm run docs:api`. In the signatures, `api` is `@opentelemetry/api`.',
    `${bare.join(' and ')} export nothing: importing one sets tracing up.`,
    ...sections.flatMap((section) => [
      `## ${section.title}`,
      section.groups.map(([label, group]) => `- ${label}: ${group.map(link).join(', ')}`).join('\n'),
      ...entriesOf(section).flatMap((entry) => [`### ${entry.name}`, ...describe(entry, link)]),
    ]),
  ];
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`;
}

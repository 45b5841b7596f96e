import { REPORTING_MARK } from '../instrument/engine/reporting-code.js';
import { builtin } from '../runtime/builtin.js';
import {
  type Addition,
  additionTo,
  isLibraryImport,
  nodesChoice,
  type PluginOptions,
  takeOptions,
} from './library-files.js';

/** What we read of a syntax tree's nodes. */
interface Syntax {
  type: string;
  name?: string;
  value?: string;
  id?: Syntax | null;
  source?: Syntax | null;
  declaration?: Syntax | null;
  declarations?: Syntax[];
  specifiers?: { local: Syntax; exported: Syntax }[];
}

interface PluginContext {
  parse(code: string): { body: Syntax[] };
  resolve(
    source: string,
    importer: string,
    options: object,
  ): Promise<{ id: string; external?: unknown } | null>;
}

interface Binding {
  exported: string | undefined;
  local: string | undefined;
  /** For a name that is passed on from another module. */
  from?: string | undefined;
}

const nameIn = (node: Syntax | null | undefined): string | undefined => node?.name ?? node?.value;

function bindingsOf({ type, declaration, source, specifiers = [] }: Syntax): Binding[] {
  if (type === 'ExportDefaultDeclaration')
    return [{ exported: 'default', local: (declaration?.id ?? declaration)?.name }];
  if (type !== 'ExportNamedDeclaration') return [];
  const declared = declaration ? (declaration.declarations ?? [declaration]) : [];
  return [
    ...declared.map(({ id }) => ({ exported: id?.name, local: id?.name })),
    ...specifiers.map(({ exported, local }) => ({
      exported: nameIn(exported),
      local: nameIn(local),
      from: source?.value,
    })),
  ];
}

/** Not by importing the module itself: Rollup makes that namespace only after the module's last line. */
function linesFor(addition: Addition, statements: Syntax[]): string {
  const bindings = statements.flatMap(bindingsOf).filter(({ local }) => local !== undefined);
  const imports: string[] = [];
  const members = bindings.map(({ exported, local, from }, index) => {
    const name = from === undefined ? local : `${REPORTING_MARK}_${index}`;
    if (from !== undefined) imports.push(`\n;import { ${local} as ${name} } from ${JSON.stringify(from)};`);
    return `${JSON.stringify(exported)}: ${name}`;
  });
  return imports.join('') + addition.code(`{ ${members.join(', ')} }`);
}

/**
 * Rollup has no setting for the platform, and Vite has one for each environment. But each says so in how it resolves,
 * and `#target` in our manifest is the edge build where the condition `browser` is set.
 */
async function isForBrowser(context: PluginContext): Promise<boolean> {
  const manifest = builtin('node:url').fileURLToPath(new URL('../../package.json', import.meta.url));
  const target = await context.resolve('#target', manifest, {});
  return /[\\/]edge[\\/]index\.js$/.test(target?.id ?? '');
}

/**
 * A plugin for Rollup, Rolldown and Vite with which the libraries in a bundle are traced as they are on disk. The app
 * still loads `tracehost/auto`, by an import or by the flag. It leaves a build for the browser alone.
 *
 * @example
 * ```ts
 * import { rollupPlugin } from 'tracehost/bundler';
 *
 * export default { input: 'app.js', plugins: [rollupPlugin()] };
 * ```
 */
export function rollupPlugin(options?: PluginOptions): { name: string } {
  takeOptions(options);
  const plugin = {
    name: 'tracehost',
    resolveId: {
      order: 'pre',
      async handler(this: PluginContext, source: string, importer: string | undefined, options: object) {
        if (importer === undefined || !isLibraryImport(source) || (await isForBrowser(this))) return null;
        const resolved = await this.resolve(source, importer, { ...options, skipSelf: true });
        const instead =
          resolved && !resolved.external ? nodesChoice(source, importer, resolved.id) : undefined;
        return instead === undefined ? null : this.resolve(instead, importer, { ...options, skipSelf: true });
      },
    },
    transform: {
      // Before CommonJS is turned into an ES module.
      order: 'pre',
      async handler(this: PluginContext, code: string, id: string) {
        const addition = id.startsWith('\0') ? undefined : additionTo(id);
        if (addition === undefined || (await isForBrowser(this))) return null;
        const added = addition.isEsModule
          ? linesFor(addition, this.parse(code).body)
          : addition.code('module.exports');
        // No line has moved, so the source map holds.
        return { code: code + added, map: null };
      },
    },
  };
  return plugin;
}

import { additionTo, isLibraryImport, nodesChoice } from './library-files.js';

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

type Binding = [exported: string | undefined, local: string | undefined];

function bindingsOf({ type, declaration, source, specifiers = [] }: Syntax): Binding[] {
  if (type === 'ExportDefaultDeclaration') return [['default', (declaration?.id ?? declaration)?.name]];
  if (type !== 'ExportNamedDeclaration' || source) return [];
  const declared = declaration ? (declaration.declarations ?? [declaration]) : [];
  return [
    ...declared.map(({ id }): Binding => [id?.name, id?.name]),
    ...specifiers.map(({ exported, local }): Binding => [exported.name ?? exported.value, local.name]),
  ];
}

/** Not by importing the module itself: Rollup makes that namespace only after the module's last line. */
function exportsOf(statements: Syntax[]): string {
  const members = statements.flatMap(bindingsOf).filter(([, local]) => local !== undefined);
  return `{ ${members.map(([exported, local]) => `${JSON.stringify(exported)}: ${local}`).join(', ')} }`;
}

/**
 * A plugin for Rollup, Rolldown and Vite with which the libraries in a bundle are traced as they are on disk. The app
 * still loads `tracehost/auto`, by an import or by the flag.
 *
 * @example
 * ```ts
 * import { rollupPlugin } from 'tracehost/bundler';
 *
 * export default { input: 'app.js', plugins: [rollupPlugin()] };
 * ```
 */
export function rollupPlugin(): { name: string } {
  const plugin = {
    name: 'tracehost',
    resolveId: {
      order: 'pre',
      async handler(this: PluginContext, source: string, importer: string | undefined, options: object) {
        if (importer === undefined || !isLibraryImport(source)) return null;
        const resolved = await this.resolve(source, importer, { ...options, skipSelf: true });
        const instead =
          resolved && !resolved.external ? nodesChoice(source, importer, resolved.id) : undefined;
        return instead === undefined ? null : this.resolve(instead, importer, { ...options, skipSelf: true });
      },
    },
    transform: {
      // Before CommonJS is turned into an ES module.
      order: 'pre',
      handler(this: PluginContext, code: string, id: string) {
        const addition = id.startsWith('\0') ? undefined : additionTo(id);
        if (addition === undefined) return null;
        const exports = addition.isEsModule ? exportsOf(this.parse(code).body) : 'module.exports';
        // No line has moved, so the source map holds.
        return { code: code + addition.code(exports), map: null };
      },
    },
  };
  return plugin;
}

// Plugins that give `onDemand<typeof import('./file.js')>()` its meaning, for each way of running the source.
// The path stands in a type, so TypeScript checks it, and the linter sees no cycle where the file imports its loader.
import { dirname, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const CALL = /\bonDemand<\s*typeof import\(\s*'(\.[^']+)'\s*\)\s*>\(\)/g;
const CHUNK = 'chunk:';

const fromRoot = (path) => relative(ROOT, path).replaceAll('\\', '/');

/** `replace` gives the expression for a call and, optionally, a statement to append. No line moves. */
function replaceCalls(code, id, replace) {
  if (!fromRoot(id).startsWith('src/') || id.endsWith('/on-demand.ts')) return null;
  const statements = [];
  const replaced = code.replace(CALL, (call, path) => {
    const file = resolve(dirname(id), path.replace(/\.js$/, '.ts'));
    const [expression, statement = ''] = replace(file, `onDemand$${statements.length}`);
    statements.push(statement);
    return expression + '\n'.repeat(call.split('\n').length - 1);
  });
  return statements.length === 0 ? null : { code: replaced + statements.join('\n'), map: null };
}

/** For CommonJS: the module is a file of its own, and the call is a plain `require`, which bundlers can follow. */
export function requireOnDemand() {
  const emitted = new Set();
  return {
    name: 'require-on-demand',
    buildStart: () => emitted.clear(),
    resolveId: (id) => (id.startsWith(CHUNK) ? { id: `./${id.slice(CHUNK.length)}`, external: true } : null),
    transform(code, id) {
      return replaceCalls(code, id, (file) => {
        const name = fromRoot(file).replace(/^src\/(instrument\/)?|(\/index)?\.ts$/g, '');
        const fileName = `${name.replaceAll('/', '.')}.js`;
        if (!emitted.has(file))
          this.emitFile({ type: 'chunk', id: file, fileName, preserveSignature: 'allow-extension' });
        emitted.add(file);
        return [`require('${CHUNK}${fileName}')`];
      });
    },
  };
}

/** For the ES core, which has no synchronous way to load: an ordinary import. */
export const importAtOnce = {
  name: 'import-at-once',
  transform: (code, id) =>
    replaceCalls(code, id, (file, name) => [name, `import * as ${name} from ${JSON.stringify(file)};`]),
};

const QUEUE = "(globalThis[Symbol.for('modules on demand')] ??= [])";
const LOAD_QUEUED = `while (${QUEUE}.length > 0) await ${QUEUE}.shift()();`;

/**
 * For Vitest, which loads only asynchronously. Each module is queued, and loaded once no import of the source is
 * under way: after the imports of a test's file or of a preload, and after a test's `import()`.
 */
export const loadAfterImports = [
  {
    name: 'queue-on-demand',
    enforce: 'pre',
    transform: (code, id) =>
      replaceCalls(code, id, (file, name) => [
        name,
        `var ${name}; ${QUEUE}.push(async () => { ${name} = await import(${JSON.stringify(file)}); });`,
      ]),
  },
  {
    name: 'load-queued',
    transform(code, id) {
      if (!/^(test\/.*|src\/(auto|register|testing))\.ts$/.test(fromRoot(id))) return null;
      const imports = code.includes('import(') ? dynamicImportsIn(this.parse(code)) : [];
      const waiting = imports
        .map(({ end }) => end)
        .sort((one, other) => other - one)
        .reduce((text, end) => `${text.slice(0, end)}.finally(loadQueued$)${text.slice(end)}`, code);
      return {
        code: `async function loadQueued$() { ${LOAD_QUEUED} } await loadQueued$();${waiting}`,
        map: null,
      };
    },
  },
];

function dynamicImportsIn(node) {
  if (typeof node !== 'object' || node === null) return [];
  return node.type === 'ImportExpression' ? [node] : Object.values(node).flatMap(dynamicImportsIn);
}

// Reads the entry points with TypeDoc, and writes the reference to the file that the first argument names.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { install } from '../prepare.mjs';

const inRoot = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

install('typedoc');
const { Application } = await import('typedoc');
const missingExports = await import('typedoc-plugin-missing-exports');
const { renderPage } = await import('./page.mjs');

const { name, exports } = JSON.parse(readFileSync(inRoot('package.json'), 'utf8'));
const entries = Object.keys(exports)
  .filter((path) => path !== './package.json')
  .map((path) => ({ specifier: name + path.slice(1), module: path.slice(2) || 'index' }));

const app = await Application.bootstrapWithPlugins({
  entryPoints: entries.map(({ module }) => inRoot(`src/${module}.ts`)),
  tsconfig: inRoot('tsconfig.json'),
  plugin: [missingExports.load],
  excludeInternal: true,
  excludeProtected: true,
  skipErrorChecking: true,
  disableGit: true,
  disableSources: true,
  readme: 'none',
  sort: ['source-order'],
  logLevel: 'Warn',
});
const project = await app.convert();
if (!project || app.logger.hasErrors()) throw new Error('TypeDoc could not read the entry points');

const modules = entries.map(({ specifier, module }) => ({
  specifier,
  children: project.getChildByName([module])?.children ?? [],
}));
writeFileSync(process.argv[2], renderPage(modules));

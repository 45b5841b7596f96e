import { REPORTING_MARK, selfImport } from '../instrument/engine/reporting-code.js';
import { builtin } from '../runtime/builtin.js';
import { additionTo } from './library-files.js';

/** A library's file with the lines by which it reports itself. Undefined for a file that is to stay as it is. */
export function sourceWithAddition(path: string): string | undefined {
  const addition = additionTo(path);
  if (addition === undefined) return undefined;
  const ownName = `./${builtin('node:path').basename(path)}`;
  const added = addition.isEsModule
    ? selfImport(ownName) + addition.code(REPORTING_MARK)
    : addition.code('module.exports');
  return builtin('node:fs').readFileSync(path, 'utf8') + added;
}

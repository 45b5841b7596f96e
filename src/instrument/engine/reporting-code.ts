// The lines by which a library's file hands us its exports when it has run. They need nothing of ours loaded.
import type { ReportedFile } from '../../runtime/shared-keys.js';

export const REPORTING_MARK = '__tracehost_exports';

/** Gives an ES module its own exports, under the name `REPORTING_MARK`. */
export function selfImport(ownUrl: string): string {
  return `\n;import * as ${REPORTING_MARK} from ${JSON.stringify(ownUrl)};`;
}

/** `exports` is an expression. With `isReplaced`, it is assigned what we have put in its place. */
export function reportingCode(
  facts: Omit<ReportedFile, 'exports'>,
  exports: string,
  isReplaced = false,
): string {
  return `
;${isReplaced ? `${exports} = ` : ''}((all, one) => { all.push(one); all.take?.(one); return one.exports; })(
  globalThis[Symbol.for('tracehost.1.loaded-files')] ??= [],
  { ...${JSON.stringify(facts)}, exports: ${exports} },
);
`;
}

// The lines by which a library's file hands us its exports when it has run. They need nothing of ours loaded.
import type { ReportedFile } from '../../runtime/shared-keys.js';

export const REPORTING_MARK = '__tracehost_exports';

/** Gives an ES module its own exports, under the name `REPORTING_MARK`. */
export function selfImport(ownUrl: string): string {
  return `\n;import * as ${REPORTING_MARK} from ${JSON.stringify(ownUrl)};`;
}

/** `exports` is an expression. */
export function reportingCode(facts: Omit<ReportedFile, 'exports'>, exports: string): string {
  return `
;((all, one) => { all.push(one); all.listeners?.forEach((take) => take(one)); })(
  globalThis[Symbol.for('tracehost.1.reported-files')] ??= [],
  { ...${JSON.stringify(facts)}, exports: ${exports} },
);
`;
}

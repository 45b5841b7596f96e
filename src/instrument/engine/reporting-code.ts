import type { ReportedFile } from '../../runtime/shared-keys.js';

export const REPORTING_MARK = '__tracehost_exports';

/** The lines to append to the ES module at `ownUrl`, by which it hands us its exports. They need nothing of ours loaded. */
export function reportingCode(facts: Omit<ReportedFile, 'exports'>, ownUrl: string): string {
  return `
;import * as ${REPORTING_MARK} from ${JSON.stringify(ownUrl)};
((all, one) => { all.push(one); all.listeners?.forEach((take) => take(one)); })(
  globalThis[Symbol.for('tracehost.1.reported-files')] ??= [],
  { ...${JSON.stringify(facts)}, exports: ${REPORTING_MARK} },
);
`;
}

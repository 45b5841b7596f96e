import { readFlag, readList } from '../config/env.js';
import { guarded, warnOnce } from '../diagnostics/warn.js';
import { explainByDefault } from '../instrument/explain/switch.js';
import { instrument } from '../instrument/instrument.js';
import { LIBRARY_NAMES } from '../instrument/libraries/index.js';
import type { LibraryName } from '../instrument/options.js';
import { truncate } from '../runtime/text.js';
import { DETECTOR_NAMES, detect, detectorsFromEnv } from './detectors.js';
import { exportsOnlyWaterfall } from './exporters.js';
import { registerFromEnv } from './from-env.js';
import { afterJestFile } from './jest.js';

/** The official variables may name libraries that only the official packages trace. */
function readLibraries(name: string, warnsOfOthers: boolean): LibraryName[] | undefined {
  const listed = readList(name)?.map((one) =>
    one.toLowerCase().replace('@opentelemetry/instrumentation-', ''),
  );
  const others = listed?.filter((one) => !LIBRARY_NAMES.includes(one as LibraryName)) ?? [];
  if (warnsOfOthers && others.length > 0)
    warnOnce(
      `${name} names ${truncate(others.join(), 100)}, which tracehost does not trace. It has ${LIBRARY_NAMES.join(', ')}.`,
    );
  return listed && LIBRARY_NAMES.filter((one) => listed.includes(one));
}

function readIgnoredPaths(): string[] | undefined {
  const paths = readList('TRACEHOST_IGNORE_PATHS');
  if (paths?.some((path) => /[\s*;]/.test(path)))
    warnOnce(
      'TRACEHOST_IGNORE_PATHS takes whole paths, separated by commas. For patterns, call instrument().',
    );
  return paths?.map((path) => (path.startsWith('/') ? path : `/${path}`));
}

/** Registers a provider from the variables and the detectors, and instruments. It never keeps the app from starting. */
export function setUpAuto(): void {
  const isDisabled = readFlag('OTEL_SDK_DISABLED');
  // The variables win over the detectors, as they would without them.
  const resource = isDisabled ? undefined : detect([...detectorsFromEnv(DETECTOR_NAMES), 'env']);
  registerFromEnv(resource, { followsProxy: true });
  if (isDisabled) return;
  guarded('Instrumenting', () => {
    if (exportsOnlyWaterfall()) explainByDefault();
    const instrumentation = instrument({
      only: readLibraries('OTEL_NODE_ENABLED_INSTRUMENTATIONS', true),
      except: readLibraries('OTEL_NODE_DISABLED_INSTRUMENTATIONS', false),
      ignoreIncoming: readIgnoredPaths(),
    });
    // Jest's files share the channels, where a finished file's subscribers would write their own trace headers.
    afterJestFile(() => instrumentation.disable());
  });
}

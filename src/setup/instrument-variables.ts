import { readList } from '../config/env.js';
import { warnOnce } from '../diagnostics/warn.js';
import { LIBRARY_NAMES } from '../instrument/libraries/index.js';
import type { InstrumentOptions, LibraryName } from '../instrument/options.js';
import { truncate } from '../runtime/text.js';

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

/** The options of `instrument()` that only a set-up reads from the variables. */
export function instrumentVariables(): InstrumentOptions {
  return {
    only: readLibraries('OTEL_NODE_ENABLED_INSTRUMENTATIONS', true),
    except: readLibraries('OTEL_NODE_DISABLED_INSTRUMENTATIONS', false),
    ignoreIncoming: readIgnoredPaths(),
  };
}

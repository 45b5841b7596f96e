import { checkMethods, checkOptions, checkType, refuse } from '../config/arguments.js';
import { instrumentedLibraries } from '../diagnostics/instrumented.js';
import { warnFault } from '../diagnostics/warn.js';
import { isTextPattern } from '../runtime/text-pattern.js';
import { httpClient } from './http/client.js';
import { http2Server } from './http/http2-server.js';
import { httpServer } from './http/server.js';
import { express } from './libraries/express.js';
import { fastify } from './libraries/fastify.js';
import { graphql } from './libraries/graphql.js';
import { ioredis } from './libraries/ioredis.js';
import { mysql2 } from './libraries/mysql2.js';
import { pg } from './libraries/pg.js';
import { postgres } from './libraries/postgres.js';
import { redis } from './libraries/redis.js';
import { undici } from './libraries/undici.js';
import type { InstrumentOptions, LibraryName } from './options.js';
import { type Library, Toolkit } from './toolkit.js';

const LIBRARIES: Record<LibraryName, Library[]> = {
  http: [httpServer, http2Server, httpClient],
  undici: [undici],
  express: [express],
  fastify: [fastify],
  pg: [pg],
  postgres: [postgres],
  mysql2: [mysql2],
  ioredis: [ioredis],
  redis: [redis],
  graphql: [graphql],
};

/** What each of the `modules` must export. */
const MODULE_CLASSES = { pg: 'Client', mysql2: 'Connection', ioredis: 'Pipeline', redis: 'RedisClientPool' };

export const LIBRARY_NAMES = Object.keys(LIBRARIES) as LibraryName[];

/** What `instrument()` returns. */
export interface Instrumentation {
  /** Stops tracing, and restores every method that was wrapped. */
  disable(): void;
}

function checkList(name: string, list: unknown, expected: string, isValid: (member: never) => boolean): void {
  if (list !== undefined && !(Array.isArray(list) && (list as never[]).every(isValid)))
    refuse(name, `an array of ${expected}`, list);
}

function checkInstrumentOptions(options: InstrumentOptions | undefined): InstrumentOptions {
  const given = checkOptions('options', options);
  for (const name of ['only', 'except'] as const)
    checkList(name, given[name], LIBRARY_NAMES.join(', '), (member) => LIBRARY_NAMES.includes(member));
  if (typeof given.ignoreIncoming !== 'function')
    checkList(
      'ignoreIncoming',
      given.ignoreIncoming,
      'paths or regular expressions, or a function',
      isTextPattern,
    );
  checkList('propagateTo', given.propagateTo, 'host names or regular expressions', isTextPattern);
  checkType('ignoreOutgoing', given.ignoreOutgoing, 'function');
  const modules = checkOptions('modules', given.modules);
  for (const [name, className] of Object.entries(MODULE_CLASSES)) {
    const module = modules[name as keyof typeof modules];
    if (module !== undefined) checkMethods(`modules.${name}`, module, className);
  }
  if (modules.mysql2 && 'PromiseConnection' in modules.mysql2)
    refuse('modules.mysql2', "the module 'mysql2', not 'mysql2/promise'", modules.mysql2);
  return { ...given };
}

/**
 * Traces HTTP, frameworks and database clients through their diagnostics channels, on the global provider. It needs no
 * loader hook and no import order. A later call takes the libraries that it traces over from an earlier one.
 *
 * @example
 * ```ts
 * import 'tracehost/register';
 * import { instrument } from 'tracehost/instrument';
 *
 * instrument({ ignoreIncoming: ['/health'], propagateTo: [/\.internal$/] });
 * ```
 */
export function instrument(options?: InstrumentOptions): Instrumentation {
  const given = checkInstrumentOptions(options);
  const names = LIBRARY_NAMES.filter(
    (name) => (given.only?.includes(name) ?? true) && !given.except?.includes(name),
  );
  const current = instrumentedLibraries();
  const toolkits = names.map((name) => {
    const toolkit = new Toolkit(name, given);
    current.get(name)?.disable();
    current.set(name, toolkit);
    toolkit.onDisable(() => current.delete(name));
    for (const enable of LIBRARIES[name]) {
      try {
        enable(toolkit);
      } catch (error) {
        warnFault(`Instrumenting ${name}`, error);
      }
    }
    return toolkit;
  });
  return {
    disable(): void {
      for (const toolkit of toolkits) toolkit.disable();
    },
  };
}

// The ids go into the finished line, so no object of the app's changes, and no serializer or redaction sees them.
import type { Call, Library, Tools } from '../library.js';

const PROTO = 'pino/lib/proto.js';

/** Every logger inherits the method from one prototype, also those that were made before us. */
function findAsJson(makeLogger: () => object): [owner: unknown, key: PropertyKey] {
  for (let owner = makeLogger(); ; owner = Object.getPrototypeOf(owner)) {
    const key = Object.getOwnPropertySymbols(owner).find(({ description }) => description === 'pino.asJson');
    if (key !== undefined) return [owner, key];
  }
}

/** The record's own keys. Parsing is the last resort, for a line that mentions the ids of some other span. */
function keysIn(line: string, fields: ReturnType<Tools['logFields']>): object {
  if (line.includes(`"trace_id":"${fields.trace_id}","span_id":"${fields.span_id}"`)) return fields;
  return /"(?:trace_id|span_id|trace_flags)":/.test(line) ? JSON.parse(line) : {};
}

function addIds(_logger: unknown, _args: unknown[], tools: Tools): Call | undefined {
  const fields = tools.logFields();
  if (fields.trace_id === undefined) return undefined;
  return {
    returned(result): unknown {
      const line = result as string;
      const known = keysIn(line, fields);
      if ('trace_id' in known) return line;
      const end = line.lastIndexOf('}');
      const added = Object.entries(fields).map(([key, value]) =>
        key in known ? '' : `,"${key}":"${value}"`,
      );
      return line.slice(0, end) + added.join('').slice(end === 1 ? 1 : 0) + line.slice(end);
    },
  };
}

type Pino = ((options: object, stream: object) => object) & { symbols?: unknown };

export const pino: Library = {
  patches: [{ file: PROTO, method: findAsJson, onCall: addIds }],
  fromModule(module: { default?: unknown }) {
    const create = (module.default ?? module) as Pino;
    if (typeof create !== 'function' || create.symbols === undefined)
      return "the function that 'pino' exports";
    return { files: { [PROTO]: () => create({}, { write(): void {} }) } };
  },
};

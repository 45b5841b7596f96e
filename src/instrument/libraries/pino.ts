// The ids go into the finished line, so no object of the app's changes, and no serializer or redaction sees them.
import { type Call, defineLibrary, logFields, type Methods, symbolOn } from '../../instrument.js';

type Fields = ReturnType<typeof logFields>;

const PROTO = 'lib/proto.js';

/** Searching a long line for each of these is quicker than for one pattern. */
const ID_KEYS = ['"trace_id":', '"span_id":', '"trace_flags":'];

/** For a line that mentions ids. Parsing is the last resort, since they may be those of some other span, further in. */
function missingIn(line: string, fields: Fields): string {
  if (line.includes(`"trace_id":"${fields.trace_id}","span_id":"${fields.span_id}"`)) return '';
  const record = JSON.parse(line);
  const missing = 'trace_id' in record ? [] : Object.entries(fields).filter(([key]) => !(key in record));
  return missing.map(([key, value]) => `,"${key}":"${value}"`).join('');
}

function withIds(result: unknown): string {
  const line = result as string;
  const fields = logFields();
  if (fields.trace_id === undefined) return line;
  const added = ID_KEYS.some((key) => line.includes(key))
    ? missingIn(line, fields)
    : `,"trace_id":"${fields.trace_id}","span_id":"${fields.span_id}","trace_flags":"${fields.trace_flags}"`;
  const end = line.lastIndexOf('}');
  return line.slice(0, end) + (end === 1 ? added.slice(1) : added) + line.slice(end);
}

const addIds = (call: Call): void => call.after(withIds);

/** Every logger inherits the method from one prototype, also those that were made before us. */
function wrapAsJson(makeLogger: () => object, wrap: (owner: object, methods: Methods) => void): void {
  let owner = makeLogger();
  while (symbolOn(owner, 'pino.asJson') === undefined) owner = Object.getPrototypeOf(owner);
  wrap(owner, { [symbolOn(owner, 'pino.asJson') as symbol]: addIds });
}

type Pino = ((options: object, stream: object) => object) & { symbols?: unknown };

export default [
  defineLibrary({
    package: 'pino',
    versions: { since: '7' },
    files: { [PROTO]: wrapAsJson },
    fromModule(module: { default?: unknown }) {
      const create = (module.default ?? module) as Pino;
      const isPino = typeof create === 'function' && create.symbols !== undefined;
      return isPino ? { [PROTO]: () => create({}, { write(): void {} }) } : undefined;
    },
  }),
];

// The ids go into the finished line, so no object of the app's changes, and no serializer or redaction sees them.
import { type Call, defineLibrary, logFields, type Methods, symbolOn } from '../../instrument.js';

const PROTO = 'lib/proto.js';

/** The record's own keys. Parsing is the last resort, for a line that mentions the ids of some other span. */
function keysIn(line: string, fields: ReturnType<typeof logFields>): object {
  if (line.includes(`"trace_id":"${fields.trace_id}","span_id":"${fields.span_id}"`)) return fields;
  return /"(?:trace_id|span_id|trace_flags)":/.test(line) ? JSON.parse(line) : {};
}

function addIds(call: Call): void {
  const fields = logFields();
  if (fields.trace_id === undefined) return;
  call.after((result) => {
    const line = result as string;
    const known = keysIn(line, fields);
    if ('trace_id' in known) return line;
    let added = '';
    for (const key in fields)
      if (!(key in known)) added += `,"${key}":"${fields[key as keyof typeof fields]}"`;
    const end = line.lastIndexOf('}');
    return line.slice(0, end) + (end === 1 ? added.slice(1) : added) + line.slice(end);
  });
}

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

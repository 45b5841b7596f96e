// The spans of MongoDB's commands, by the database conventions.
import type { Attributes } from '@opentelemetry/api';
import { label, maskDocument, peerAt, type SpanRule, withoutValues } from '../../../instrument.js';

export interface Command {
  /** The first key of `command`. */
  name: string;
  command: Record<string, unknown>;
  database: string | undefined;
  /** `host:port`, or the path of a socket. */
  address: string | undefined;
  /** Whether it only asks a change stream or a tailing cursor for news, or stops that. */
  isPoll: boolean;
}

interface Refusal {
  ok?: unknown;
  code?: unknown;
  errmsg?: unknown;
}

interface Reply {
  writeErrors?: Refusal[];
  writeConcernError?: Refusal;
  nErrors?: unknown;
  cursor?: { firstBatch?: Refusal[] };
}

/** The commands whose first value is a collection. That of any other may be the app's, such as a user's name. */
const ON_COLLECTION =
  /^(?:find(?:AndModify)?|insert|update|delete|aggregate|count|distinct|mapReduce|killCursors|create|drop|coll(?:Mod|Stats)|(?:create|drop|list)Indexes)$/i;
const WRITES = new Set(['insert', 'update', 'delete', 'findAndModify', 'bulkWrite']);

/** Newer drivers keep the documents of a batch in an object, beside their bytes. */
function listIn(batch: unknown): unknown[] {
  const list = (batch as { documents?: unknown } | undefined)?.documents ?? batch;
  return Array.isArray(list) ? list : [];
}

function targetOf({ name, command, database }: Command): [database: unknown, collection?: unknown] {
  if (name !== 'bulkWrite')
    return [database, name === 'getMore' ? command.collection : ON_COLLECTION.test(name) && command[name]];
  // It is sent to `admin`, and lists what it writes to.
  const [first, second] = listIn(command.nsInfo) as { ns?: string }[];
  const [, own = database, collection] = (!second && /^([^.]+)\.(.+)/.exec(first?.ns ?? '')) || [];
  return [own, collection];
}

/** For a command, and for the wait for its connection. */
export function serverAttributes(address?: string): Attributes {
  const attributes: Attributes = {};
  attributes['db.system.name'] = 'mongodb';
  const { host, port } = address === undefined ? {} : peerAt(address);
  if (host !== undefined) attributes['server.address'] = host;
  if (port !== undefined) attributes['server.port'] = port;
  return attributes;
}

/** Newer drivers parse a reply only as far as it is read. */
function fieldOf<Key extends keyof Reply>(reply: unknown, key: Key): Reply[Key] {
  const lazy = reply as (Reply & { has?(key: string): boolean; toObject(): Reply }) | undefined;
  if (typeof lazy?.has !== 'function') return lazy?.[key];
  return lazy.has(key) ? lazy.toObject()[key] : undefined;
}

/** A write that the server refuses has a successful reply. The driver makes its error of the first refusal. */
function refusalIn(reply: unknown, name: string): Refusal | undefined {
  if (name === 'bulkWrite' && Number(fieldOf(reply, 'nErrors')) > 0)
    // Among many verbose results, it may come only in a later batch.
    return (
      fieldOf(reply, 'cursor')?.firstBatch?.find(({ ok }) => Number(ok) === 0) ?? {
        errmsg: 'A write was refused',
      }
    );
  return (WRITES.has(name) && fieldOf(reply, 'writeErrors')?.[0]) || fieldOf(reply, 'writeConcernError');
}

export const COMMAND: SpanRule<Command> = {
  kind: 'CLIENT',
  isDatabase: true,
  // The driver checks its credentials with a ping as it connects.
  skip: ({ name, isPoll }, isInTrace) => isPoll || (name === 'ping' && !isInTrace),
  describe(event) {
    const { name, command, address } = event;
    const [database, target] = targetOf(event);
    const operation = label(name) ?? 'mongodb';
    const collection = typeof target === 'string' ? label(target) : undefined;
    const batch =
      WRITES.has(name) && (command.documents ?? command.updates ?? command.deletes ?? command.ops);
    const attributes = serverAttributes(address);
    if (database) attributes['db.namespace'] = label(database);
    if (collection) attributes['db.collection.name'] = collection;
    attributes['db.operation.name'] = operation;
    attributes['db.query.text'] = maskDocument(command);
    if (batch && listIn(batch).length > 1) attributes['db.operation.batch.size'] = listIn(batch).length;
    return { name: collection ? `${operation} ${collection}` : operation, attributes, _isOwn: true };
  },
  failure(error, reply, { name }): unknown {
    const refusal = error ? undefined : refusalIn(reply, name);
    return refusal ? { name: 'MongoServerError', code: refusal.code, message: refusal.errmsg } : error;
  },
  maskError: withoutValues,
  onEnd(span, _event, error): void {
    // The server's errors have a number, and all have one class. An app may ask for numbers as BSON objects.
    const code = Number((error as Refusal | undefined)?.code);
    if (code) span.setAttributes({ 'db.response.status_code': `${code}`, 'error.type': `${code}` });
  },
};

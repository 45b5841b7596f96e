// The spans of MongoDB's commands, by the database conventions.

import type { Attributes } from '@opentelemetry/api';
import { listIn, maskDocument } from '../../masking/document.js';
import { withoutValues } from '../../masking/message.js';
import { safeGet } from '../../runtime/safe-get.js';
import { ownText } from '../../runtime/text.js';
import type { Settled, SpanRule } from '../library.js';

export interface MongoCommand extends Settled {
  /** The first key of `command`. */
  name: string;
  command: Record<string, unknown>;
  database: string | undefined;
  /** `host:port`, or the path of a socket. */
  address: string | undefined;
  /** Whether it only asks a change stream or a tailing cursor for news, or stops that. */
  isPoll: boolean;
}

const MAX_NAME_LENGTH = 255;
/** The commands whose first value is a collection. That of any other may be the app's, such as a user's name. */
const ON_COLLECTION =
  /^(?:find(?:AndModify)?|insert|update|delete|aggregate|count|distinct|mapReduce|killCursors|create|drop|coll(?:Mod|Stats)|(?:create|drop|list)Indexes)$/i;
const WRITES = new Set(['insert', 'update', 'delete', 'findAndModify']);

function collectionOf({ name, command }: MongoCommand): string | undefined {
  const collection = name === 'getMore' ? command.collection : ON_COLLECTION.test(name) && command[name];
  return typeof collection === 'string' ? ownText(collection, MAX_NAME_LENGTH) : undefined;
}

/** For a command, and for the wait for its connection. */
export function serverAttributes(address: string | undefined): Attributes {
  const [, host = address, port] = /^\[?(.*?)\]?:(\d+)$/.exec(address ?? '') ?? [];
  return {
    'db.system.name': 'mongodb',
    'server.address': host,
    'server.port': port === undefined ? undefined : Number(port),
  };
}

/** Newer drivers parse a reply only as far as it is read. */
function fieldOfReply(reply: unknown, key: string): unknown {
  const lazy = reply as { has?(key: string): boolean; toObject?(): unknown } | undefined;
  if (typeof lazy?.has !== 'function') return safeGet(reply, key);
  return lazy.has(key) ? safeGet(lazy.toObject?.(), key) : undefined;
}

/** A write that the server refuses has a successful reply. The driver makes its error of the first refusal. */
function refusalIn({ name, result }: MongoCommand): unknown {
  const refusal =
    (WRITES.has(name) && safeGet(fieldOfReply(result, 'writeErrors'), 0)) ||
    fieldOfReply(result, 'writeConcernError');
  if (!refusal) return undefined;
  return { name: 'MongoServerError', code: safeGet(refusal, 'code'), message: safeGet(refusal, 'errmsg') };
}

export const mongoSpans: SpanRule<MongoCommand> = {
  kind: 'CLIENT',
  isDatabase: true,
  // The driver checks its credentials with a ping as it connects.
  skip: ({ name, isPoll }, isInTrace) => isPoll || (name === 'ping' && !isInTrace),
  name(event): string {
    const collection = collectionOf(event);
    return ownText(event.name, MAX_NAME_LENGTH) + (collection ? ` ${collection}` : '');
  },
  attributes(event): Attributes {
    const { name, command, database, address } = event;
    const batch = WRITES.has(name) && listIn(command.documents ?? command.updates ?? command.deletes);
    const attributes = serverAttributes(address);
    attributes['db.namespace'] = database && ownText(database, MAX_NAME_LENGTH);
    attributes['db.collection.name'] = collectionOf(event);
    attributes['db.operation.name'] = ownText(name, MAX_NAME_LENGTH);
    attributes['db.query.text'] = maskDocument(command);
    if (batch && batch.length > 1) attributes['db.operation.batch.size'] = batch.length;
    return attributes;
  },
  failureIn: refusalIn,
  maskError: withoutValues,
  onEnd(span, { error }): void {
    // The server's errors have a number, and all have one class. An app may ask for numbers as BSON objects.
    const code = error ? Number(safeGet(error, 'code')) : undefined;
    if (code) span.setAttributes({ 'db.response.status_code': `${code}`, 'error.type': `${code}` });
  },
};

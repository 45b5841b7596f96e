// Mongoose holds calls back until it is connected, and then makes them all in the context of whoever connected.
import type { Context } from '@opentelemetry/api';
import type { Callback, Patch, Tools } from '../../library.js';

type Collection = Record<string, Callback> & { queue: [method: string | Callback, args: object][] };

/** By a call's arguments. Its entry must stay as it is while it waits, since a timeout searches for it. */
const callers = new WeakMap<object, Context>();

function noteCaller(_collection: unknown, [, args]: unknown[], tools: Tools): undefined {
  if (typeof args === 'object' && args !== null) callers.set(args, tools.activeContext());
}

function restoreCallers(collection: Collection, _args: unknown[], tools: Tools): undefined {
  for (const entry of collection.queue) {
    const [method, args] = entry;
    const call = typeof method === 'function' ? method : collection[method];
    if (call !== undefined) entry[0] = tools.bind(call, callers.get(args) ?? tools.outsideTrace());
  }
}

const SEAM = { file: 'mongoose/lib/collection.js', isOptional: true };

export const mongoosePatches: Patch[] = [
  { ...SEAM, method: 'prototype.addQueue', onCall: noteCaller },
  { ...SEAM, method: 'prototype.doQueue', onCall: restoreCallers },
];

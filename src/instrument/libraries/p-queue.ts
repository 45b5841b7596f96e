// p-queue starts a waiting task in the context of the one that has just ended. LangChain sends its model calls through it.
import { safeGet } from '../../runtime/safe-get.js';
import type { Library, OnCall } from '../library.js';

const FILE = 'p-queue/dist/index.js';

const bindTask: OnCall = (_queue, args, tools) => {
  args[0] = tools.bind(args[0]);
  return undefined;
};

const ADD = { method: 'default.prototype.add', onCall: bindTask };

export const pQueue: Library = {
  patches: [
    { ...ADD, file: FILE, before: '7' },
    { ...ADD, esFile: FILE, since: '7' },
  ],
  fromModule(module) {
    const Queue = safeGet(module, 'default') ?? module;
    const isQueue = typeof safeGet(safeGet(Queue, 'prototype'), 'add') === 'function';
    return isQueue ? { files: { [FILE]: { default: Queue } } } : 'the class PQueue';
  },
};

// Before version 5, p-limit starts a waiting task in the context of the one that has just ended.
import { bindTo, type Call, defineLibrary } from '../../instrument.js';

type Limit = (...args: unknown[]) => unknown;

const CARRYING: ProxyHandler<Limit> = {
  apply: (limit, self, [task, ...args]) => limit.call(self, bindTo(task), ...args),
};

/** Version 2.3 answers a wrong argument with a promise. */
function makeLimit(call: Call): void {
  call.after((limit) => (typeof limit === 'function' ? new Proxy(limit as Limit, CARRYING) : limit));
}

/** p-limit's `run`, under that name or a minifier's. Any other user of the queue must get back the very value. */
const isLimitsTask = (value: unknown): boolean =>
  typeof value === 'function' &&
  Reflect.get(value, Symbol.toStringTag) === 'AsyncFunction' &&
  /^bound [\w$]{1,3}$/.test(value.name);

function enqueue({ args }: Call): void {
  if (isLimitsTask(args[0])) args[0] = bindTo(args[0]);
}

export default [
  defineLibrary({
    package: 'p-limit',
    versions: { since: '2', before: '4' },
    files: { 'index.js': { 'default?': makeLimit, 'module.exports': makeLimit } },
  }),
  // Version 4 is an ES module, whose function cannot be replaced. This is its queue.
  defineLibrary({
    package: 'yocto-queue',
    versions: { since: '1', before: '2' },
    files: { 'index.js': { 'default.prototype.enqueue': enqueue } },
  }),
];

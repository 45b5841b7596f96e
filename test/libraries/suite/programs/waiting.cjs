// What the scenarios of task queues share.
const { setImmediate: nextTurn } = require('node:timers/promises');
const { context, propagation, ROOT_CONTEXT } = require('@opentelemetry/api');
const { mark } = require('./common.cjs');

exports.outside = (work) => context.with(ROOT_CONTEXT, work);

/** Calls `work` for the tenant of that name, which is in the baggage. */
exports.forTenant = (value, work) =>
  context.with(
    propagation.setBaggage(context.active(), propagation.createBaggage({ tenant: { value } })),
    work,
  );

/** A task. Its span has the tenant in its name, if there is one. */
exports.task = async (name) => {
  const tenant = propagation.getActiveBaggage()?.getEntry('tenant')?.value;
  if (name !== 'idle') mark(tenant === undefined ? String(name) : `${name} for ${tenant}`);
  await nextTurn();
  if (name === 'fails') throw new Error('the task failed');
  return name;
};

/** The scenarios of any queue with one slot, to which `add(name)` adds that `task`. */
exports.scenariosOf = (add) => {
  const { outside, forTenant } = exports;
  const behindAnother = async (work) => (await Promise.all([outside(() => add('idle')), work()]))[1];
  return {
    'behind another trace': () => behindAnother(() => add('in task')),
    'for two tenants': () => Promise.all(['a', 'b'].map((name) => forTenant(name, () => add('task')))),
    'before a task without a trace': () => Promise.all([add('in task'), outside(() => add('alone'))]),
    rejects: () => behindAnother(() => add('fails')),
  };
};

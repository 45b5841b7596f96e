// The scenarios of a library that pools pg's connections itself. `create(library, max, timeout)` gives its `query(sql, values)`,
// its `close()`, and `holding(work)`, which keeps a connection while `work` runs.
const { setTimeout } = require('node:timers/promises');
const { startActiveSpan } = require('tracehost');
const { SECRET, mark } = require('./common.cjs');

/** Twice the shortest wait that gets a span. */
const HELD_MILLIS = 100;

async function withClient(client, work) {
  try {
    return await work(client);
  } finally {
    await client.close();
  }
}

/** Ten callers take all connections, and keep them until twenty more have waited. */
async function crowd({ query, holding }) {
  let onFull;
  let held = 0;
  const full = new Promise((resolve) => {
    onFull = resolve;
  });
  const waiters = full.then(() =>
    Array.from({ length: 20 }, () => startActiveSpan('waiter', () => query('select 1'))),
  );
  const released = waiters.then(() => setTimeout(HELD_MILLIS));
  const hold = () => {
    if (++held === 10) onFull();
    return released;
  };
  await Promise.all(Array.from({ length: 10 }, () => startActiveSpan('holder', () => holding(hold))));
  await Promise.all(await waiters);
}

module.exports = (create) => ({
  open(library) {
    const client = create(library, 10, 60_000);
    return {
      close: client.close,
      scenarios: {
        crowd: () => crowd(client),
        'masked above': () => startActiveSpan('caller', () => client.query('select ?::int', [SECRET])),
        'full pool': () =>
          withClient(create(library, 1, 1500), ({ query, holding }) =>
            holding(() => query('select 1').catch(({ name }) => name)),
          ),
      },
    };
  },
  connect: (library) => create(library, 2, 60_000),
  routes: {
    async promises({ query }, tag) {
      await query(`select 1 as ${tag}`);
      mark(tag);
      await query(`select 2 as ${tag}`);
    },
  },
});

const { addressOf, viaCallback } = require('./common.cjs');

module.exports = async ({ Redis }) => {
  // The first commands wait in the offline queue.
  const client = new Redis(addressOf('redis'));
  const batching = new Redis({ ...addressOf('redis'), enableAutoPipelining: true });
  const scenarios = {
    async commands() {
      await client.get('a'); // <- commands
      await client.exists('a'); // <- commands
    },
    callback: () => viaCallback((done) => client.get('b', done)), // <- callback
    pipeline: () => client.pipeline().get('c').get('d').exec(), // <- pipeline
    transaction: () => client.multi().get('e').exec(), // <- transaction
    automatic: () => batching.get('f'), // none <- automatic
  };
  return { scenarios, close: () => Promise.all([client.quit(), batching.quit()]) };
};

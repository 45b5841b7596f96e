const { options } = require('./scenarios.cjs');

exports.open = async ({ Bull }, name) => {
  const queue = new Bull(name, {
    ...options,
    prefix: 'peers',
    settings: { guardInterval: 50 },
  });
  await queue.isReady();
  return {
    produce: (payload, headers) =>
      queue.add({ payload }, headers && { telemetry: { metadata: JSON.stringify(headers) } }),
    consume: (handle) => void queue.process(10, ({ data }) => handle(data.payload)),
    close() {
      // Bull 4.0 would poll for ever, also untraced, if it closed during a poll.
      queue.updateDelayTimer = async () => {};
      return queue.close();
    },
  };
};

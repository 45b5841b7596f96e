const { addressOf } = require('./common.cjs');

module.exports = async ({ redis }) => {
  const client = await redis.createClient({ socket: addressOf('redis') }).connect();
  return {
    operations: require('./large-redis.cjs')((...command) => client.sendCommand(command)),
    close: () => client.close(),
  };
};

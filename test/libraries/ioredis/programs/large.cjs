const { addressOf } = require('./common.cjs');

module.exports = ({ Redis }) => {
  const client = new Redis(addressOf('redis'));
  return {
    operations: require('./large-redis.cjs')((...command) => client.call(...command)),
    close: () => client.quit(),
  };
};

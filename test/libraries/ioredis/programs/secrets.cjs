const { addressOf } = require('./common.cjs');

module.exports = ({ Redis }) => {
  const client = new Redis(addressOf('redis'));
  return {
    operations: { 'key with a prefix': (text) => client.get(`user:${text}:cart`) },
    close: () => client.quit(),
  };
};

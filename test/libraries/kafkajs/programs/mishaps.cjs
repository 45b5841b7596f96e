const { clientOf } = require('./scenarios.cjs');

module.exports = {
  async 'an unhandled rejection'() {
    clientOf(require('kafkajs'))
      .producer()
      .send({ topic: 'orders', messages: [{ value: 'order' }] });
  },
};

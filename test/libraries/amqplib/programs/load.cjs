module.exports = { amqp: require('amqplib'), callbackApi: require('amqplib/callback_api') };

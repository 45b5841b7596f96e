module.exports = require('kafkajs');

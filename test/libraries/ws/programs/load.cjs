module.exports = { WebSocket: require('ws') };

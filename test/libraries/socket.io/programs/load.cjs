module.exports = { Server: require('socket.io').Server, io: require('socket.io-client').io };

module.exports = { async: require('async'), queueAlone: require('async/queue.js') };

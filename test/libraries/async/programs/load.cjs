module.exports = { async: require('async'), queueAlone: require('async/queue.js') };

// A version that is too old to describe prints no warning.
require('async-old');

module.exports = { PQueue: require('p-queue').default };

module.exports = { express: require('express') };

module.exports = { Bull: require('bull') };

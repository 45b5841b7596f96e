module.exports = { Bottleneck: require('bottleneck'), Light: require('bottleneck/light.js') };

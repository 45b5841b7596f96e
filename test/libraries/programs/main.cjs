require('./suite.cjs').playAll(require('./libraries.cjs'));

require('./play-all.cjs').playAll(require('./load.cjs'));

// Preloaded into a sample that listens on port 0, to print the port that it got.
const { Server } = require('node:net');

const { listen } = Server.prototype;
Server.prototype.listen = function (...args) {
  this.once('listening', () => console.log(`listening on ${this.address().port}.`));
  return listen.apply(this, args);
};

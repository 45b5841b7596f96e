const [limit, queue] = [require('p-limit'), require('yocto-queue')];

module.exports = { pLimit: limit.default ?? limit, Queue: queue.default ?? queue };

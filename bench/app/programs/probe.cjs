// What the benchmark asks of the service's process.
const { writeFileSync } = require('node:fs');

let profiler;

const COMMANDS = {
  /** On all threads, so garbage collection and compilation are included. */
  cpuMicros() {
    const { user, system } = process.cpuUsage();
    return user + system;
  },

  /** Needs `--expose-gc`. Finalizers, such as those of `fetch`, run between collections and free more. */
  async heapBytes() {
    for (let pass = 0; pass < 3; pass++) {
      await new Promise((resolve) => setTimeout(resolve, 100));
      globalThis.gc();
    }
    return process.memoryUsage().heapUsed;
  },

  async startProfile() {
    profiler = new (require('node:inspector/promises').Session)();
    profiler.connect();
    await profiler.post('Profiler.enable');
    await profiler.post('Profiler.setSamplingInterval', { interval: 250 });
    await profiler.post('Profiler.start');
  },

  async writeProfile(path) {
    const { profile } = await profiler.post('Profiler.stop');
    writeFileSync(path, JSON.stringify(profile));
  },
};

/** Says that the service listens, and how long after the process began. Then answers each command in turn. */
exports.reportToParent = (port, ownCommands) => {
  const commands = { ...COMMANDS, ...ownCommands };
  process.send({ port, startUpMillis: performance.now() });
  process.on('message', async ({ command, argument }) =>
    process.send({ answer: await commands[command](argument) }),
  );
};

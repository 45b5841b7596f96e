// What the benchmark asks of the service's process.
const { readFileSync, writeFileSync } = require('node:fs');

const MEMORY_SAMPLE_MILLIS = 100;

let profiler;
let oldSpacePeak = 0;

const COMMANDS = {
  /** On all threads, so garbage collection and compilation are included. */
  cpuMicros() {
    const { user, system } = process.cpuUsage();
    return user + system;
  },

  /** V8 keeps no peak of the old space, so it is sampled from now on. */
  watchMemory() {
    const { getHeapSpaceStatistics } = require('node:v8');
    const sample = () => {
      const oldSpace = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'old_space');
      oldSpacePeak = Math.max(oldSpacePeak, oldSpace.space_used_size);
    };
    sample();
    setInterval(sample, MEMORY_SAMPLE_MILLIS).unref();
  },

  /** Node's `maxRSS` will not do: on Linux, it starts at the size of the parent process. */
  peakMegabytes() {
    const [, kibibytes] = /^VmHWM:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'));
    return { resident: Math.round((kibibytes * 1024) / 1e6), oldSpace: Math.round(oldSpacePeak / 1e6) };
  },

  /** Needs `--require ./count-calls.cjs`. */
  takeCalls: () => require('./count-calls.cjs').takeCalls(),

  /** These two need `--require ./switches.cjs`. */
  beginSlice: (isKept) => require('./switches.cjs').beginSlice(isKept),
  endSlice: () => require('./switches.cjs').endSlice(),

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

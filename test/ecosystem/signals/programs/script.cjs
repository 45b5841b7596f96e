// Scripts that are signalled at a known point of their work. The argument names one.
const { execSync } = require('node:child_process');
const { trace } = require('@opentelemetry/api');

const work = () => trace.getTracer('script').startSpan('work').end();
const signalledStep = () => execSync(`kill -TERM ${process.pid}`);

const scripts = {
  beforeAnySpan() {
    signalledStep();
    console.log('next step');
  },
  afterSpan() {
    work();
    signalledStep();
  },
  whileDue() {
    work();
    signalledStep();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
  },
  async afterFlush() {
    work();
    const provider = trace.getTracerProvider().getDelegate();
    await provider.forceFlush?.({ timeoutMillis: Number(process.env.EXIT_MILLIS) });
    signalledStep();
  },
  withMoreJobs() {
    work();
    setTimeout(() => {
      signalledStep();
      setImmediate(() => console.log('next job'));
    });
  },
  runsOn() {
    work();
    signalledStep();
    console.log('next step');
  },
  listensUnlessTaken() {
    const alive = setInterval(() => {}, 1000);
    if (!process.listenerCount('SIGTERM'))
      process.on('SIGTERM', () => {
        console.log('cleaning up');
        clearInterval(alive);
      });
    work();
    signalledStep();
  },
  emits() {
    work();
    process.emit('SIGINT');
    process.emit('SIGTERM', 'SIGTERM');
    setImmediate(() => console.log('alive'));
  },
  firstSpanWhileClosing() {
    const alive = setInterval(() => {}, 1000);
    process.once('SIGTERM', () => {
      clearInterval(alive);
      setTimeout(() => {
        work();
        process.kill(process.pid, 'SIGTERM');
      });
    });
    signalledStep();
  },
};

scripts[process.argv[2]]();

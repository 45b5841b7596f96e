// Bottleneck starts a waiting job in the context of the one that has just ended, or of its own timer.
import { bindTo, type Call, defineLibrary } from '../../instrument.js';

/** Options may come before the job. What follows it is the job's own arguments. */
function addJob({ args }: Call): void {
  const index = typeof args[0] === 'function' ? 0 : 1;
  if (index < args.length) args[index] = bindTo(args[index]);
}

export default [
  defineLibrary({
    package: 'bottleneck',
    versions: { since: '2.19.5', before: '3' },
    files: { '{lib/Bottleneck,light,es5}.js': { 'prototype.schedule': addJob, 'prototype.submit': addJob } },
  }),
];

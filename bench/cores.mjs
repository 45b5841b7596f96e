// The cores of a shared machine run at different speeds, and the kernel gives two processes one each.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

const allowed = /^Cpus_allowed_list:\s*(.+)$/m
  .exec(readFileSync('/proc/self/status', 'utf8'))[1]
  .split(',')
  .flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
  });

/** Moves the main thread of a running process to the core for `round`. V8's helper threads stay free. */
export function moveToCore({ pid }, round) {
  execFileSync('taskset', ['--pid', '--cpu-list', `${allowed[round % allowed.length]}`, `${pid}`]);
}

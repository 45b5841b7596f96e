// The one `exit` listener, shared by everything that has last words.

import { warnFault } from '../diagnostics/warn.js';
import { processWide } from '../runtime/process-wide.js';

/** In order: spans are delivered, what exporters still hold is printed, and losses are totalled. */
type Stage = 'deliver' | 'print' | 'report';
type Task = (exitCode: number) => void;

const state = /* @__PURE__ */ processWide('at-exit', () => ({
  tasks: new Map<Task, Stage>(),
  listener: runExitTasks,
}));

/** Runs the tasks now, for an end of the process that emits no `exit` event. */
export function runExitTasks(exitCode: number): void {
  for (const stage of ['deliver', 'print', 'report']) {
    for (const [task, taskStage] of state.tasks) {
      try {
        if (taskStage === stage) task(exitCode);
      } catch (error) {
        // An error here would replace the app's exit status.
        warnFault('Work at exit', error);
      }
    }
  }
}

export function addExitTask(stage: Stage, task: Task): void {
  // In front, because an earlier listener that calls `process.exit()` would skip ours.
  if (state.tasks.size === 0) process.prependListener('exit', state.listener);
  state.tasks.set(task, stage);
}

export function removeExitTask(task: Task): void {
  if (state.tasks.delete(task) && state.tasks.size === 0) process.off('exit', state.listener);
}

// What is expected of the scenarios in programs/waiting.cjs, and of a route `add` that adds a task of its tag's name.
import type { Expected } from './description.ts';

export const waiting = (trees: Expected['trees'] = {}): Expected => ({
  everySetup: false,
  trees: {
    'behind another trace': ['in task'],
    'for two tenants': ['task for a', 'task for b'],
    'before a task without a trace': ['in task'],
    rejects: ['fails'],
    ...trees,
  },
  outsideTraces: ['alone'],
  routes: { add: (tag) => [tag] },
});

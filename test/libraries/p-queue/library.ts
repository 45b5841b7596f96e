import type { Library } from '../suite/description.ts';

// 6.6.2 is LangChain's.
export default {
  expected: ({ atLeast }) => ({
    minimumNode: atLeast('10') ? 22 : 20,
    trees: {
      'behind another trace': ['in task'],
      'added together': ['first', 'second'],
      'started by another trace': ['in task'],
      rejects: [],
    },
    routes: { add: (tag) => [tag] },
    disabling: { wrapped: ['add'], subscribed: [], underWay: [] },
    mishaps: { 'a failed task that nobody awaits': 'the task failed' },
  }),
} satisfies Library;

import type { Library } from '../suite/description.ts';
import { waiting } from '../suite/waiting.ts';

export default {
  expected: () => ({
    mustLoadAfterUs: true,
    ...waiting({
      'by priority': ['early for b', 'late for a'],
      'from its own file': ['in task'],
      'after remove': ['same for b'],
      'a cargo of its own': ['first,second'],
      'a shared cargo': ['in callback'],
    }),
    outsideTraces: ['alone', 'theirs,ours'],
  }),
} satisfies Library;

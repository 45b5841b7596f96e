import { twoSelects } from '../suite/conventions.ts';
import type { Library } from '../suite/description.ts';

export default {
  servers: ['postgres'],
  expected: () => ({
    everySetup: false,
    trees: {
      crowd: [...Array(10).fill(['holder']), ...Array(20).fill(['waiter', '  SELECT'])].flat(),
      'masked above': ['caller!', '  SELECT!'],
      'full pool': ['wait for connection!'],
    },
    quotesSecret: 'masked above',
    routes: { promises: twoSelects },
  }),
} satisfies Library;

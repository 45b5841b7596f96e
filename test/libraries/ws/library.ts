import type { Library } from '../suite/description.ts';

export default {
  expected: () => ({
    everySetup: false,
    trees: { opens: ['GET', '  GET', 'on open'], later: ['after message'], closes: [] },
    outsideTraces: ['on close', 'on message'],
  }),
} satisfies Library;

import type { Library } from '../suite/description.ts';

const HEARD = ['broken', 'forbidden', 'later', 'order', 'single'];

// Each event starts a trace of its own, which events.test.ts looks into.
export default {
  expected: () => ({
    everySetup: false,
    trees: Object.fromEntries([...HEARD, 'unheard'].map((name) => [name, []])),
    mishaps: {
      'a listener that rejects': 'nobody handles it',
      'a listener that throws': 'nobody catches it',
    },
    quotesSecret: 'order',
    outsideTraces: ['GET', 'process', ...HEARD.map((name) => `process ${name}`)],
  }),
} satisfies Library;

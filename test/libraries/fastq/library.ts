import type { Library } from '../suite/description.ts';
import { waiting } from '../suite/waiting.ts';

const HELD = 'the app gets its function past us';

export default {
  expected: ({ atLeast }) => ({
    mustLoadAfterUs: true,
    ...waiting({
      'put first': ['in task', 'same for a', 'same for b'],
      'after kill': ['same for b'],
      ...(atLeast('1.20') && { promised: ['in task'] }),
    }),
    // For the replacing of a file's exported function, which no other library's set-ups meet.
    everySetup: atLeast('1.20'),
    notIn: { bundle: HELD, librariesFirst: HELD, bun: HELD, deno: HELD },
  }),
} satisfies Library;

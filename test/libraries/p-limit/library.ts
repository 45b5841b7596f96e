import type { Library } from '../suite/description.ts';
import { waiting } from '../suite/waiting.ts';

const CANNOT_BE_PASSED = { bundle: 'a function that the app holds already cannot be replaced' };

// Version 4 is an ES module, and 7 needs nothing of ours.
export default {
  expected: ({ atLeast }) => ({
    mustLoadAfterUs: !atLeast('4'),
    ...waiting({ 'with a function as its argument': [], "in the app's own yocto-queue": [] }),
    everySetup: atLeast('4') && !atLeast('5'),
    notIn: CANNOT_BE_PASSED,
  }),
} satisfies Library;

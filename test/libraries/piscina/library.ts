import type { Library } from '../suite/description.ts';
import { waiting } from '../suite/waiting.ts';

export default {
  expected: () =>
    waiting({ 'without Atomics': ['in task'], 'in a worker that is not traced': [], 'as it was given': [] }),
} satisfies Library;

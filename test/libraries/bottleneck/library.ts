import type { Library } from '../suite/description.ts';
import { waiting } from '../suite/waiting.ts';

export default {
  expected: () =>
    waiting({ 'with a callback': ['in callback', 'in task'], wrapped: ['in task'], light: ['in task'] }),
} satisfies Library;

import type { Library } from '../suite/description.ts';

const OWN = ['own ids'];

export default {
  env: { TRACEHOST_LOG_FIELDS: 'true' },
  expected: () => ({
    trees: {
      message: OWN,
      child: OWN,
      'frozen object': OWN,
      "app's object": OWN,
      mixin: OWN,
      'nested key': OWN,
      "another's ids inside": OWN,
      "a callee's ids inside": OWN,
      'own ids': ['other ids'],
      'outside a span': ['no ids'],
    },
    // Its ids go under the nested key, and we add them no second time.
    official: { idle: true, changes: { 'nested key': ['no ids'] } },
  }),
} satisfies Library;

import type { Library } from '../suite/description.ts';

const OWN = ['own ids'];

export default {
  env: { TRACEHOST_LOG_FIELDS: 'true' },
  expected: () => ({
    trees: {
      message: OWN,
      child: OWN,
      "app's object": OWN,
      error: OWN,
      'error that a format clones': OWN,
      'error that a format freezes': OWN,
      'instance that a format clones and edits': OWN,
      'instance that a transport clones later': OWN,
      'format with logFields': OWN,
      'own ids': ['other ids'],
      'outside a span': ['no ids'],
      'behind a slow transport': ['other', ...OWN],
    },
    official: { idle: true, changes: { 'own ids': OWN } },
  }),
} satisfies Library;

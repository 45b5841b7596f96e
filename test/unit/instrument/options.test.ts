import { expect, test } from 'vitest';
import { instrumented } from '../../support/instrumented.ts';
import { warnings } from '../../support/tracing.ts';

test.each([
  ['propagateto', 'Use propagateTo.'],
  ['ignoreIncomingRequestHook', 'It takes only, except, ignoreIncoming'],
])('the option %s, which does not exist, gets a warning that names ours', (name, advice) => {
  instrumented({ [name]: true });
  expect(warnings()).toEqual([
    expect.stringContaining(`instrument() has no option ${name}, and ignores it. ${advice}`),
  ]);
});

test('a member of modules that has no use gets a warning', () => {
  instrumented({ modules: { http: {}, nonsense: {} } });
  expect(warnings()).toEqual(
    ['http', 'nonsense'].map((name) => expect.stringContaining(`no use for modules.${name}`)),
  );
});

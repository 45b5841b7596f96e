import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../../support/child.ts';
import { recording, stubEnv, warnings } from '../../support/tracing.ts';

/** They are read only to say that they are not supported, or for the official package's metrics and logs. */
const NOT_OURS = /CONFIG_FILE|_METRICS?_|_LOGS_/;

test('a slip in any variable that the source reads gets a warning', () => {
  const source = readdirSync(join(root, 'src'), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => readFileSync(join(root, 'src', file), 'utf8'));
  const names = [...new Set(source.join().match(/(?<=')(?:OTEL|TRACEHOST)_\w+[A-Z](?=')/g))].filter(
    (name) => !NOT_OURS.test(name),
  );
  expect(names.length).toBeGreaterThan(20);
  stubEnv(Object.fromEntries(names.map((name) => [name.slice(0, -1), 'x'])));
  recording();
  expect(names.filter((name) => !warnings().join().includes(`Did you mean ${name}?`))).toEqual([]);
});

// For a library whose calls an HTTP request carries.
import { expect, test } from 'vitest';
import { copiesOf, play, withAuto } from './play.ts';
import { spansIn } from './spans.ts';

/** As OTLP numbers it. */
const SERVER = 2;

/** By scenario, some attributes of its one server span. One that must be absent is undefined. */
export function checkServerSpans(library, expected) {
  for (const copy of copiesOf(library))
    test(`${copy.title}: a request's span has the name of its only call, and the failure of any`, async () => {
      const { spans } = await play(copy, withAuto(copy.major, 'main.cjs', '--no-requests'));
      for (const [scenario, attributes] of Object.entries(expected)) {
        const found = spansIn(spans, scenario)
          .filter(({ kind }) => kind === SERVER)
          .map((span) =>
            Object.fromEntries(Object.keys(attributes).map((key) => [key, span.attributes[key]])),
          );
        expect(found, scenario).toEqual([attributes]);
      }
    });
}

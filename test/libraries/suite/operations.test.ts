// Every version of every library: its spans, their parents, and what they say of an operation and of its failure.
import { SpanKind } from '@opentelemetry/api';
import { describe, expect, test } from 'vitest';
import { attributeOf } from '../../support/decode.mjs';
import { checkRun } from './checks.ts';
import { COPIES, play, playUntraced, withAuto } from './play.ts';
import { spansIn } from './spans.ts';

for (const copy of COPIES)
  describe(`${copy.title}, as CommonJS on Node ${copy.major}`, () => {
    const { attributes = {}, failures = {}, kind = SpanKind.CLIENT } = copy.expected;
    const traced = () => play(copy, withAuto(copy.major, 'main.cjs'));

    async function spanOf(scenario) {
      const spans = spansIn((await traced()).spans, scenario);
      const span = spans.find(({ scope }) => scope.name === `tracehost/${copy.name}`);
      expect(span, 'a span in the scenario').toBeDefined();
      return span;
    }

    checkRun(copy, traced, () => playUntraced(copy));

    for (const [scenario, expected] of Object.entries(attributes))
      test(`"${scenario}" has its attributes, kind and scope`, async () => {
        const span = await spanOf(scenario);
        expect(span.attributes).toEqual(expected);
        // OTLP counts kinds from 1.
        expect(span.kind - 1).toBe(typeof kind === 'function' ? kind(scenario) : kind);
        expect(span.scope.name).toBe(`tracehost/${copy.name}`);
      });

    for (const [scenario, [type, statusCode, text]] of Object.entries(failures))
      test(`"${scenario}" fails with the type ${type} and one exception`, async () => {
        const { status, attributes, events } = await spanOf(scenario);
        const message = expect.stringContaining(text);
        expect(status).toEqual({ code: 2, message });
        expect(attributes['error.type']).toBe(type);
        expect(attributes['db.response.status_code']).toBe(statusCode);
        expect(events.map((event) => attributeOf(event, 'exception.message'))).toEqual([message]);
      });
  });

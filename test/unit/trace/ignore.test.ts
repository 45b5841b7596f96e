import { context, trace } from '@opentelemetry/api';
import fc from 'fast-check';
import {
  AlwaysOnSampler,
  BasicTracerProvider,
  extract,
  getRootSpan,
  inject,
  SpanKind,
  startActiveSpan,
} from 'tracehost';
import { expect, test } from 'vitest';
import { TRACEPARENT } from '../../support/headers.ts';
import { recording, registered, treeOf } from '../../support/tracing.ts';

test.each([
  [{ scope: 'next.js' }, true],
  [{ scope: /^next/g, name: 'render' }, true],
  [{ name: /end/, kind: SpanKind.INTERNAL }, true],
  [{ attributes: { 'url.path': /^\/health/, status: 200, cached: true } }, true],
  [{ attributes: { status: /^2/ } }, true],
  [{ scope: 'next' }, false],
  [{ scope: 'next.js', name: 'other' }, false],
  [{ kind: SpanKind.SERVER }, false],
  [{ attributes: { status: '200' } }, false],
  [{ attributes: { missing: /.*/ } }, false],
])('the rule %o ignores the span: %s', (rule, isIgnored) => {
  const tracer = recording({ ignore: [rule] }).provider.getTracer('next.js');
  const start = () =>
    tracer.startSpan('render', { attributes: { 'url.path': '/health/live', status: 200, cached: true } });
  expect([start().isRecording(), start().isRecording()]).toEqual([!isIgnored, !isIgnored]);
});

test('the children of an ignored span move up, and the first recorded span is the root', () => {
  const { tree, named } = registered({ ignore: [{ name: 'noise' }] });
  const parent = extract({ traceparent: TRACEPARENT });
  const roots = startActiveSpan('noise', { parent }, () => [
    getRootSpan()?.name,
    startActiveSpan('request', () =>
      startActiveSpan('noise', () => startActiveSpan('query', () => getRootSpan().name)),
    ),
  ]);
  expect([tree(), roots]).toEqual([
    ['request', '  query'],
    [undefined, 'request'],
  ]);
  expect(named('request').parentSpanContext).toEqual(trace.getSpanContext(parent));
});

test('under an ignored subtree no sampler records, other services are told so, and a new root is free', () => {
  const ignore = [{ name: 'health' }, { name: 'health', subtree: true }];
  const { tree } = registered({ sampler: new AlwaysOnSampler(), ignore });
  const { traceparent } = startActiveSpan('health', ({ span }) => {
    context.with(trace.setSpanContext(context.active(), span.spanContext()), () =>
      startActiveSpan('by ids', () => {}),
    );
    startActiveSpan('job', { root: true }, () => {});
    return startActiveSpan('query', () => inject());
  });
  expect([tree(), traceparent]).toEqual([['job'], expect.stringMatching(/-00$/)]);
});

test.each([
  [{ name: 'noise' }, 'ignore must be an array'],
  [[{}], 'ignore[0] must be a rule with'],
  [[{ subtree: true }], 'ignore[0] must be a rule with'],
  [[{ name: 'a' }, { names: 'b' }], 'ignore[1] has no option names'],
  [[{ name: ['a'] }], 'ignore[0].name must be'],
  [[{ kind: 'SERVER' }], 'ignore[0].kind must be'],
  [[{ attributes: { path: () => true } }], "ignore[0].attributes['path'] must be"],
])('the wrong rule in %j is named', (ignore, message) => {
  expect(() => new BasicTracerProvider({ ignore })).toThrow(message);
});

test('under any rules, each span hangs under its nearest recorded ancestor, within a process and across a hop', () => {
  const facets = { scope: fc.constantFrom('a', 'b'), name: fc.constantFrom('x', 'y', 'z'), kind: fc.nat(2) };
  const rules = fc.array(
    fc
      .record({ ...facets, subtree: fc.boolean() }, { requiredKeys: [] })
      .filter(({ subtree: _, ...rest }) => Object.keys(rest).length > 0),
    { maxLength: 2 },
  );
  const { node } = fc.letrec((tie) => ({
    node: fc.record({
      ...facets,
      isHop: fc.boolean(),
      children: fc.oneof({ maxDepth: 4 }, fc.constant([]), {
        weight: 5,
        arbitrary: fc.array(tie('node'), { minLength: 1, maxLength: 2 }),
      }),
    }),
  }));
  let moved = 0;
  fc.assert(
    fc.property(rules, rules, node, (first, second, top) => {
      const services = [first, second].map((ignore) => ({
        ignore,
        ...recording({ ignore, endOpenSpans: false }),
      }));
      const expected = [];
      let lastId = 0;
      const visit = (step, side, above) => {
        const service = services[step.isHop ? 1 - side : side];
        const matches = service.ignore.filter((rule) =>
          Object.keys(facets).every((key) => (rule[key] ?? step[key]) === step[key]),
        );
        const id = String(++lastId);
        const isMuted = above.isMuted || matches.some(({ subtree }) => subtree);
        const isRecorded = !isMuted && matches.length === 0;
        if (isRecorded) expected.push({ name: id, spanId: id, parentSpanId: above.id });
        if (isRecorded && above.isSkipped) moved++;
        const options = {
          kind: step.kind,
          attributes: { id },
          parent: step.isHop ? extract(inject()) : undefined,
        };
        service.provider.getTracer(step.scope).startActiveSpan(step.name, options, (span) => {
          const here = { id: isRecorded ? id : above.id, isMuted, isSkipped: !isRecorded };
          for (const child of step.children) visit(child, services.indexOf(service), here);
          span.updateName(id).end();
        });
      };
      visit(top, 0, {});
      const spans = services.flatMap((service) => service.spans());
      const ids = spans.map((span) => span.spanContext().spanId);
      expect(spans.filter(({ parentSpanContext: parent }) => parent && !ids.includes(parent.spanId))).toEqual(
        [],
      );
      expect(treeOf(spans)).toEqual(treeOf(expected));
      for (const { provider } of services) provider.shutdown();
    }),
    { numRuns: 1000 },
  );
  expect(moved).toBeGreaterThan(50);
});

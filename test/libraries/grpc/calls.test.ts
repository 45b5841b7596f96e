// How gRPC calls end, the options that govern them, and their context between processes.
import { describe, expect, test } from 'vitest';
import { copiesOf, node, play, withAuto } from '../suite/play.ts';
import { hasFailed, spansIn } from '../suite/spans.ts';

/** As OTLP numbers them. */
const [SERVER, CLIENT] = [2, 3];

const spanIn = (spans, scenario, kind) => spansIn(spans, scenario).find((span) => span.kind === kind);

for (const copy of copiesOf('grpc'))
  describe(copy.title, () => {
    const played = (options) => play(copy, node(copy.major, 'endings.cjs', options));

    for (const options of copy.isNewest ? ['none', 'listed'] : ['none'])
      test(`a call has two spans, and carries only the first one's context, with the options "${options}"`, async () => {
        const { spans, output } = await played(options);
        const [client, server] = [CLIENT, SERVER].map((kind) => spanIn(spans, 'headers', kind));
        const attributes = {
          'rpc.system.name': 'grpc',
          'rpc.method': 'shop.Orders/Headers',
          'rpc.status_code': 'OK',
          'server.address': '127.0.0.1',
          'server.port': output.port,
          'network.peer.address': '127.0.0.1',
        };
        expect(client.attributes).toEqual({ ...attributes, 'network.peer.port': output.port });
        expect(server.attributes).toEqual({ ...attributes, 'network.peer.port': expect.any(Number) });
        expect(server.attributes['network.peer.port']).not.toBe(output.port);
        expect(output.traceparent).toEqual([
          expect.stringMatching(`^00-${client.traceId}-${client.spanId}-0[13]$`),
        ]);
        expect(output.baggage).toEqual(['plan=gold,region=north']);
      });

    test('a deadline fails the span, and leaving a stream ends it', async () => {
      const { spans } = await played('none');
      expect(spanIn(spans, 'deadline', CLIENT).attributes['error.type']).toBe('DEADLINE_EXCEEDED');
      const left = spanIn(spans, 'left', CLIENT);
      expect([hasFailed(left), left.attributes['rpc.status_code']]).toEqual([false, undefined]);
      expect(spanIn(spans, 'left', SERVER).attributes['rpc.status_code']).toBe('CANCELLED');
      expect(spans.filter(({ attributes }) => 'tracehost.interrupted' in attributes)).toEqual([]);
    });

    test('a stream that nobody reads ends its span with its trailers', async () => {
      const { spans } = await play(copy, withAuto(copy.major, 'unread.cjs'));
      const { attributes } = spanIn(spans, 'unread', CLIENT);
      expect(attributes['rpc.status_code']).toBe('OK');
      expect(Object.keys(attributes)).not.toContain('tracehost.interrupted');
    });

    test("call credentials run in their own caller's trace, with its baggage", async () => {
      const { spans, output } = await played('none');
      for (const caller of ['ann', 'bob'])
        expect(spansIn(spans, caller).filter(({ name }) => name.startsWith('token'))).toMatchObject([
          { name: `token for ${caller}`, parentSpanId: spanIn(spans, caller, CLIENT).spanId },
        ]);
      expect(output.tokens).toEqual([['ann'], ['bob']]);
    });

    if (!copy.isNewest) return;

    test.each([
      ['unlisted', ['shop.Orders/Headers']],
      ['ignored', []],
    ])('a call that is %s gets no context, and its malformed one starts a trace', async (options, names) => {
      const { spans, output } = await played(options);
      expect(output.traceparent).toEqual(['malformed']);
      expect(spansIn(spans, 'headers').map(({ name }) => name)).toEqual(names);
      const served = spans.filter(({ kind, name }) => kind === SERVER && name === 'shop.Orders/Headers');
      expect(served.map(({ parentSpanId }) => Boolean(parentSpanId))).toEqual([false]);
    });

    test.each([
      ['ours', 'ours'],
      ['theirs', 'ours'],
      ['ours', 'theirs'],
    ])('50 concurrent calls from a client (%s) to a server (%s) are 50 traces', async (client, server) => {
      const { spans } = await play(copy, node(copy.major, 'peer.cjs', client, server));
      const parentOf = (span) => spans.find(({ spanId }) => spanId === span.parentSpanId);
      const named = (name) => spans.find((span) => span.name === name);
      expect(spans).toHaveLength(250);
      for (let number = 0; number < 50; number++) {
        const served = parentOf(named(`handling n${number}`));
        const sent = parentOf(served);
        expect([served.kind, sent.kind, parentOf(sent).name]).toEqual([
          SERVER,
          CLIENT,
          `scenario: n${number}`,
        ]);
        expect(named(`after n${number}`).traceId).toBe(sent.traceId);
      }
    });
  });

// Our HTTP instrumentation against the official ones, and beside them.
import { describe, expect, inject, test } from 'vitest';
import { LINES, nodeBinary } from '../../fixtures/prepare.mjs';
import { runCommand } from '../../support/child.ts';
import { treeOf } from '../../support/tracing.ts';

const [SERVER, CLIENT] = [1, 2];

describe.each(LINES)('$name on Node $node', (line) => {
  async function allSpansUnder(...setUps) {
    const { code, stdout, stderr } = await runCommand(
      nodeBinary(line.node),
      ['http-traffic.cjs', ...setUps],
      {
        cwd: inject('staged')[line.name],
        env: { OTEL_SEMCONV_STABILITY_OPT_IN: 'http' },
      },
    );
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    return JSON.parse(stdout);
  }

  async function spansUnder(...setUps) {
    const spans = await allSpansUnder(...setUps);
    const [servers, clients] = [SERVER, CLIENT].map((kind) => spans.filter((span) => span.kind === kind));
    expect(servers.map(({ parentSpanId }) => parentSpanId)).toEqual(clients.map(({ spanId }) => spanId));
    return [...servers, ...clients];
  }

  test('on the same traffic, the names, statuses and attributes are the official ones', async () => {
    const [ours, official] = await Promise.all([
      spansUnder('provider', 'ours'),
      spansUnder('provider', 'officialHttp', 'officialExpress'),
    ]);
    const comparable = ({ name, kind, status, attributes }) => {
      const left = [
        // Opt-in for a client, and the caller's own port, which differs from run to run.
        ...(kind === CLIENT ? ['url.path', 'url.query', 'url.scheme'] : ['network.peer.port']),
        // Against the conventions, the official one sets this for a known method, and on 2.x omits a status's type.
        'http.request.method_original',
        ...(line.name === 'otel2' ? ['error.type'] : []),
      ];
      const kept = JSON.stringify(attributes, (key, value) => (left.includes(key) ? undefined : value));
      // On 2.x it also leaves the signature in the URL of a `fetch`.
      return { name, status, attributes: JSON.parse(kept.replace('sig=secret', 'sig=REDACTED')) };
    };
    expect(ours).toHaveLength(12);
    expect(ours.map(comparable)).toEqual(official.map(comparable));
  });

  test("one rule removes the official Express instrumentation's spans, and the queries stay under the request", async () => {
    const [noisy, quiet] = await Promise.all(
      ['provider', 'quietProvider'].map((provider) =>
        allSpansUnder(provider, 'officialHttp', 'officialExpress'),
      ),
    );
    expect(treeOf(noisy).join()).toContain('middleware');
    expect(treeOf(quiet).map((line) => line.replace('!', ''))).toEqual(
      Array(6).fill(['GET', '  GET /orders/:id', '    query']).flat(),
    );
  });

  test.each([
    [['provider', 'ours', 'officialHttp'], '@opentelemetry'],
    [['provider', 'officialHttp', 'ours'], '@opentelemetry'],
    [['officialProvider', 'ours', 'officialHttp', 'officialExpress'], '@opentelemetry'],
    [['provider', 'ours', 'officialExpress'], 'tracehost'],
    [['officialProvider', 'ours'], 'tracehost'],
  ])(
    'with %j there are no duplicates, the spans come from %s, and they have their routes',
    async (setUps, maker) => {
      const spans = await spansUnder(...setUps);
      expect(spans.map(({ name, scope }) => `${name} by ${scope.split('/')[0]}`)).toEqual([
        ...Array(6).fill(`GET /orders/:id by ${maker}`),
        ...Array(6).fill(`GET by ${maker}`),
      ]);
    },
  );
});

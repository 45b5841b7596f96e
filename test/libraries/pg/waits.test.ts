import { describe, expect, test } from 'vitest';
import { copiesOf, play, run, succeeded, withAuto } from '../suite/play.ts';

describe.each(copiesOf('pg'))('$title', (copy) => {
  const command = withAuto(copy.major, 'waits.cjs');
  const withoutParent = (spans) =>
    spans.filter((span) => !span.parentSpanId && !span.name.startsWith('scenario')).map(({ name }) => name);

  async function waitsIn(scenario) {
    const { spans } = await play(copy, command);
    const callers = spans.filter(({ name }) => name === `scenario: ${scenario}`).map(({ spanId }) => spanId);
    return spans.filter(
      ({ name, parentSpanId }) => name === 'wait for connection' && callers.includes(parentSpanId),
    );
  }

  test.each(['query', 'promise', 'callback'])(
    'a long wait in a %s is a span under its caller',
    async (scenario) => {
      const [wait, ...others] = await waitsIn(scenario);
      expect(others).toEqual([]);
      expect(wait.attributes).toEqual({
        'db.system.name': 'postgresql',
        'db.namespace': 'postgres',
        'server.address': '127.0.0.1',
        'server.port': expect.any(Number),
      });
      expect(Number(BigInt(wait.endTimeUnixNano) - BigInt(wait.startTimeUnixNano)) / 1e6).toBeGreaterThan(75);
    },
  );

  test('a short wait is no span', async () => {
    expect((await waitsIn('idle')).length).toBeLessThan(10);
  });

  test('a wait that fails is a failed span, however short', async () => {
    expect(await waitsIn('failed')).toMatchObject([
      {
        status: { code: 2, message: 'database "missing" does not exist' },
        attributes: { 'error.type': '3D000', 'db.namespace': 'missing', 'server.address': '127.0.0.1' },
      },
    ]);
  });

  test('TRACEHOST_REQUIRE_PARENT leaves out the queries and waits that are outside a trace', async () => {
    expect(withoutParent((await play(copy, command)).spans)).toEqual(
      expect.arrayContaining(['SELECT', 'wait for connection']),
    );
    const { spans } = succeeded(await run(copy, command, { env: { TRACEHOST_REQUIRE_PARENT: 'true' } }));
    expect(withoutParent(spans)).toEqual([]);
    expect(spans.map(({ name }) => name)).toEqual(expect.arrayContaining(['SELECT', 'wait for connection']));
  });
});

import { describe, expect, test } from 'vitest';
import { checkServerSpans } from '../suite/inside-request.ts';
import { copiesOf, node, play, withAuto } from '../suite/play.ts';
import { treesOf } from '../suite/spans.ts';

checkServerSpans('mcp', {
  tool: { 'gen_ai.tool.name': 'echo', 'error.type': undefined },
  throws: { 'gen_ai.tool.name': 'broken', 'error.type': 'RangeError', 'http.response.status_code': 200 },
});

for (const copy of copiesOf('mcp'))
  describe.each(['stdio-server.cjs', 'stdio-server-2.cjs'])(`${copy.title}: %s`, (server) => {
    const overStdio = (exporter) => play(copy, withAuto(copy.major, 'stdio.cjs', exporter, server));

    test("a tool runs in its caller's trace", async () => {
      const { spans } = await overStdio('otlp');
      expect(treesOf(spans)).toEqual({ tool: ['tools/call echo', '  tools/call echo', '    in tool'] });
    });

    test.each([copy.isNewest ? 'waterfall' : 'console'])(
      'the exporter %s leaves standard output alone',
      async (name) => {
        expect((await overStdio(name)).output).toEqual({
          content: [{ type: 'text', text: 'hunter2' }],
          garbled: [],
          printed: expect.stringContaining('in tool'),
        });
      },
    );
  });

for (const copy of copiesOf('mcp')) {
  const overHttp = (...args) => play(copy, withAuto(copy.major, 'http-2.cjs', ...args));

  test(`${copy.title}: a tool of the second version's server is a call inside its request`, async () => {
    const { spans } = await overHttp();
    expect(treesOf(spans)).toEqual({
      echo: ['POST', '  POST', '    tools/call echo', '      in tool'],
      broken: ['POST', '  POST!', '    tools/call broken!'],
    });
    expect(spans.find(({ name }) => name === 'tools/call broken').status.message).toBe('out of stock');
  });

  if (copy.isNewest)
    test('a server that makes its own spans gets none of ours', async () => {
      const { spans } = await overHttp('own');
      const scopes = spans.filter(({ name }) => name === 'tools/call echo').map(({ scope }) => scope.name);
      expect(scopes).toEqual(['@modelcontextprotocol/server']);
    });
}

for (const copy of copiesOf('mcp')) {
  const played = (...args) => play(copy, withAuto(copy.major, 'client-2.cjs', ...args));

  test(`${copy.title}: the second version's client and its server continue each other's traces`, async () => {
    const [{ output, spans }, untraced] = await Promise.all([
      played(),
      play(copy, node(copy.major, 'client-2.cjs')),
    ]);
    expect(treesOf(spans)).toEqual({
      connect: ['initialize', '  initialize'],
      progress: ['on progress', 'tools/call slow', '  tools/call slow'],
      tool: ['tools/call echo', '  tools/call echo', '    in tool'],
      broken: ['tools/call broken!', '  tools/call broken!'],
      asking: [
        'tools/call asking',
        '  tools/call asking',
        '    roots/list',
        '      roots/list',
        '        in client',
      ],
      refused: ['initialize!', '  POST!', '    POST'],
    });
    expect(output).toEqual(untraced.output);
    expect(output.refused.error).toContain('hunter2');
    expect(JSON.stringify(spans)).not.toContain('hunter2');
  });

  if (copy.isNewest)
    test('a client that makes its own spans gets none of ours', async () => {
      const sent = (await played('own')).spans.filter(
        ({ name, kind }) => name === 'tools/call echo' && kind === 3,
      );
      expect(sent.map(({ scope }) => scope.name)).toEqual(['@modelcontextprotocol/client']);
    });
}

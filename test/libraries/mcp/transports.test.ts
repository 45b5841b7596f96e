import { expect, test } from 'vitest';
import { checkServerSpans } from '../suite/inside-request.ts';
import { copiesOf, play, withAuto } from '../suite/play.ts';
import { treesOf } from '../suite/spans.ts';

checkServerSpans('mcp', {
  tool: { 'gen_ai.tool.name': 'echo', 'error.type': undefined },
  throws: { 'gen_ai.tool.name': 'broken', 'error.type': 'RangeError', 'http.response.status_code': 200 },
});

for (const copy of copiesOf('mcp').filter(({ isNewest }) => isNewest)) {
  const overStdio = (exporter) => play(copy, withAuto(copy.major, 'stdio.cjs', exporter));

  test("over stdio, a tool runs in its caller's trace", async () => {
    const { spans } = await overStdio('otlp');
    expect(treesOf(spans)).toEqual({ tool: ['tools/call echo', '  tools/call echo', '    in tool'] });
  });

  test.each(['waterfall', 'console'])(
    "the exporter %s leaves a stdio server's standard output alone",
    async (name) => {
      expect((await overStdio(name)).output).toEqual({
        content: [{ type: 'text', text: 'hunter2' }],
        garbled: [],
        printed: expect.stringContaining('in tool'),
      });
    },
  );
}

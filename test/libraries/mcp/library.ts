import { SpanKind } from '@opentelemetry/api';
import type { Library } from '../suite/description.ts';

/** A client's span, its HTTP request on both sides, and the server's span for it. */
const overHttp = (name, mark = '', served = name) => [
  name + mark,
  '  POST',
  `    POST${mark}`,
  `      ${served}${mark}`,
];

export default {
  package: '@modelcontextprotocol/sdk',
  expected: () => ({
    notIn: {
      bundle: 'it needs a plugin there',
      bun: 'its HTTP has no spans, so the trees differ',
      deno: 'its HTTP has no spans, so the trees differ',
    },
    trees: {
      connect: ['POST', '  POST', ...overHttp('initialize')],
      tool: [...overHttp('tools/call echo'), '        in tool'],
      throws: overHttp('tools/call broken', '!'),
      refusing: overHttp('tools/call refusing', '!'),
      'unknown method': overHttp('resources/read', '!', 'mcp'),
      'connect without HTTP': ['initialize', '  initialize'],
      'tool without HTTP': ['on progress', 'tools/call echo', '  tools/call echo', '    in tool'],
      'throws without HTTP': ['tools/call broken!', '  tools/call broken!'],
      'wrong argument': ['tools/call echo!', '  tools/call echo!'],
    },
    kind: (scenario) => (scenario === 'tool' ? SpanKind.INTERNAL : SpanKind.SERVER),
    attributes: Object.fromEntries(
      ['tool', 'tool without HTTP'].map((scenario) => [
        scenario,
        {
          'mcp.method.name': 'tools/call',
          'gen_ai.operation.name': 'execute_tool',
          'gen_ai.tool.name': 'echo',
        },
      ]),
    ),
    failures: {
      throws: ['RangeError', undefined, 'out of stock'],
      refusing: ['tool_error', undefined, 'an error'],
    },
    quotesSecret: 'refusing',
  }),
} satisfies Library;

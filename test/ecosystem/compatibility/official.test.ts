// tracehost among the official packages: api 1.9 and 2.x on Node 20, api 1.10 and 3.x on Node 24.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { describe, expect, inject, test } from 'vitest';
import { LINES, nodeBinary } from '../../fixtures/prepare.mjs';
import { root, runCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { attributeOf } from '../../support/decode.mjs';
import { startZipkin } from '../../support/other-collectors.ts';
import { treeOf } from '../../support/tracing.ts';

const POSITIONAL = {
  BATCH_ARGUMENTS: 'new Printer(), { maxQueueSize: 600, scheduledDelayMillis: 1000 }',
  SIMPLE_ARGUMENTS: 'memory',
};
const BY_NAME = {
  BATCH_ARGUMENTS: '{ exporter: new Printer(), maxQueueSize: 600 }',
  SIMPLE_ARGUMENTS: '{ exporter: memory }',
};
const SDK_TRACE = {
  name: 'sdk-trace',
  PROVIDER: 'TracerProvider',
  CONFIG: 'TracerProviderOptions',
  REGISTER: '',
  ...BY_NAME,
};
const PACKAGES = {
  otel2: [
    {
      name: 'sdk-trace-base',
      PROVIDER: 'BasicTracerProvider',
      CONFIG: 'TracerConfig',
      REGISTER: '',
      ...POSITIONAL,
    },
    {
      name: 'sdk-trace-node',
      PROVIDER: 'NodeTracerProvider',
      CONFIG: 'NodeTracerConfig',
      REGISTER: 'provider.register()',
      ...POSITIONAL,
    },
    SDK_TRACE,
  ],
  otel3: [SDK_TRACE],
};

describe.each(LINES)('$name on Node $node', (line) => {
  const cwd = inject('staged')[line.name];

  async function succeed(...args) {
    const { code, stdout, stderr } = await runCommand(nodeBinary(line.node), args, { cwd });
    // The drop-in program reaches a limit on purpose, of which only we warn.
    const unexpected = stderr.replace(/^tracehost: A span reached spanLimits.*\n/gm, '');
    expect({ code, stderr: unexpected }, stdout).toEqual({ code: 0, stderr: '' });
    return stdout;
  }

  const compile = (...files) =>
    succeed(
      join(root, 'node_modules/typescript/bin/tsc'),
      ...'--strict --skipLibCheck --module nodenext --target es2022 --types node'.split(' '),
      ...files,
    );

  test('an instrumented Express app gives the same span trees and log correlation as on the official provider', async () => {
    const [ours, official] = await Promise.all(
      ['tracehost', 'official'].map(async (side) => {
        const { spans, logs } = JSON.parse(await succeed('express-app.cjs', side));
        const pathOf = (span) =>
          span ? `${pathOf(spans.find(({ spanId }) => spanId === span.parentSpanId))} > ${span.name}` : '';
        const spanOf = (log) =>
          spans.find(({ traceId, spanId }) => traceId === log.trace_id && spanId === log.span_id);
        return {
          tree: treeOf(spans),
          logs: logs.map((log) => `${log.msg} ${log.trace_flags}${pathOf(spanOf(log))}`).sort(),
        };
      }),
    );
    expect(ours).toEqual(official);
    expect(ours.tree.filter((row) => !row.startsWith(' '))).toEqual(
      new Array(20).fill(expect.stringMatching(/^order \d+ /)),
    );
    expect(ours.logs).toEqual(
      new Array(60).fill(expect.stringMatching(/^\w+ (\d+) 01 > order \1 .* > check \1 /)),
    );
    for (const name of ['http', 'express', 'undici'])
      expect(ours.tree.join()).toContain(`instrumentation-${name}`);
  });

  test.each(['ours', 'official'])(
    "with HTTP instrumentation and no registration, the exporter's requests make no spans (%s)",
    async (kind) => {
      const collector = await startCollector();
      await succeed('unregistered.cjs', kind, collector.url);
      expect([collector.names(), collector.requests.length]).toEqual([['POST'], 2]);
    },
  );

  test('official exporters, processors, detectors and samplers type-check and work with our parts, and ours with theirs', async () => {
    const [grpc, zipkinSpans] = [await startCollector(undefined, { protocol: 'grpc' }), []];
    const collector = await startCollector();
    await compile('mixed.mts');
    await succeed('mixed.mjs', collector.origin, grpc.origin, await startZipkin(zipkinSpans));
    const paths = ['protobuf', 'json', 'batch', 'behind-tail', 'provider', 'provider-tail'].map(
      (name) => `/official-${name}`,
    );
    const received = [
      ...paths.map((path) => [
        path,
        collector.requests.filter(({ url }) => url === path).flatMap(({ spans }) => spans),
      ]),
      ['gRPC', grpc.spans],
    ];
    for (const [where, spans] of received) {
      expect(treeOf(spans), where).toEqual(['parent', '  child!']);
      for (const span of spans) {
        const seen = [
          attributeOf(span, 'tenant'),
          attributeOf(span.resource, 'host.name'),
          attributeOf(span.resource, 'process.pid'),
          span.traceState,
        ];
        expect(seen, where).toEqual([
          'acme',
          expect.any(String),
          expect.anything(),
          where.includes('provider') ? undefined : 'ot=th:0',
        ]);
      }
    }
    expect(
      treeOf(zipkinSpans.map(({ id, parentId, name }) => ({ spanId: id, parentSpanId: parentId, name }))),
    ).toEqual(['parent', '  child']);
    expect(zipkinSpans).toMatchObject([
      { tags: { tenant: 'acme', error: 'planned' }, duration: expect.any(Number) },
      {},
    ]);
  });

  test.each(PACKAGES[line.name])(
    'a program for $name compiles and prints the same with only the import changed',
    async ({ name, ...blanks }) => {
      const template = readFileSync(join(cwd, 'drop-in.template'), 'utf8');
      const original = template.replace(/\b[A-Z_]{6,}\b/g, (blank) =>
        blank === 'PACKAGE' ? `@opentelemetry/${name}` : (blanks[blank] ?? blank),
      );
      writeFileSync(join(cwd, 'before.mts'), original);
      writeFileSync(
        join(cwd, 'after.mts'),
        original.replace(`from '@opentelemetry/${name}'`, `from 'tracehost'`),
      );
      await compile('before.mts', 'after.mts');
      const [before, after] = [await succeed('before.mjs'), await succeed('after.mjs')];
      // Without a context manager the official SDK loses the active span. Ours keeps it, which is the point.
      const implicit = /("implicit".*)true]/;
      expect(after).toBe(blanks.REGISTER ? before : before.replace(implicit, '$1false]'));
      expect(after).toContain('["request",1,{"path":"/chec","name.length":7},[],0,"shop",true]');
    },
  );

  test.each(PACKAGES[line.name])('every value and type that $name exports is exported here', ({ name }) => {
    const file = join(cwd, 'exports.mts');
    writeFileSync(file, `import '@opentelemetry/${name}'; import 'tracehost';`);
    const program = ts.createProgram([file], { module: ts.ModuleKind.NodeNext, types: [] });
    const checker = program.getTypeChecker();
    const [theirs, ours] = program
      .getSourceFile(file)
      .statements.map(({ moduleSpecifier }) =>
        checker.getExportsOfModule(checker.getSymbolAtLocation(moduleSpecifier)).map((symbol) => symbol.name),
      );
    expect(theirs.length).toBeGreaterThan(20);
    expect(theirs.filter((exported) => !ours.includes(exported))).toEqual([]);
  });

  test('behind the official exporter, 14,000 spans of 50 KB and a collector that is down fit a heap of 512 MB', async () => {
    const collector = await startCollector(() => 503);
    const flags = ['--max-old-space-size=512', 'large-spans.mjs', collector.url];
    const { code, stdout, stderr } = await runCommand(nodeBinary(line.node), flags, { cwd });
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout).queueFull).toBeGreaterThan(10_000);
    expect(stderr).toContain('the queue was full: maxQueueBytes is');
  });

  test("both of the API's builds see our stack, carriers and attach()", async () => {
    const expected = {
      relayed: `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`,
      agrees: true,
      ...(line.name === 'otel3' && { attached: 'attached' }),
    };
    expect(JSON.parse(await succeed('api.mjs'))).toEqual([expected, expected]);
  });
});

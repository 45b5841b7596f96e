// The real SDKs that the migration pages start from, set up so that neither can send anything.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { folderOf } from '../fixtures/prepare.mjs';
import { treeOf } from './tracing.ts';

const require = createRequire(join(folderOf('migrations'), 'package.json'));

export const insights = require('@microsoft/applicationinsights-core-js');

/** An Application Insights core that keeps its ended spans. It is never initialised, so it has no channel. */
export function insightsCore() {
  const core = new insights.AppInsightsCore();
  const api = insights.createOTelApi({ host: core });
  const ended = [];
  core.setTraceProvider({ v: insights.createTraceProvider(core, 'test', api, (span) => ended.push(span)) });
  return { core, api, spans: () => ended, tree: () => treeOf(ended) };
}

/**
 * AppSignal's tracer, scope manager and spans, without the client that would start the agent.
 * The spans hand their data to the native extension, for which plain records stand in.
 */
export function appSignalTracer() {
  const closed = [];
  let count = 0;
  const create = (fields) => ({ spanId: `span${++count}`, attributes: {}, ...fields });
  const setAttribute = (span, key, value) => Object.assign(span.attributes, { [key]: value });
  Object.assign(require('@appsignal/nodejs/dist/extension_wrapper'), {
    datamap: { create: () => ({}), setString: (key, value, map) => Object.assign(map, { [key]: value }) },
    dataarray: { create: () => [], appendString: (value, array) => array.push(value) },
    span: {
      createRootSpan: (namespace) => create({ traceId: `trace${count}`, attributes: { namespace } }),
      createChildSpan: ({ traceId, spanId }) => create({ traceId, parentSpanId: spanId }),
      createSpanFromTraceparent(header) {
        const [, traceId, parentSpanId] = header.split('-');
        return create({ traceId, parentSpanId });
      },
      getTraceId: (span) => span.traceId,
      getSpanId: (span) => span.spanId,
      setSpanName: (span, name) => Object.assign(span, { name }),
      setSpanAttributeString: setAttribute,
      setSpanAttributeSqlString: setAttribute,
      setSpanSampleData: setAttribute,
      addSpanError: (span, _type, message) => Object.assign(span, { status: { code: 2, message } }),
      closeSpan: (span) => closed.push(span),
    },
  });
  // The tracer keeps its scope manager private, and never turns off that manager's async hook.
  const enable = vi.spyOn(require('@appsignal/nodejs/dist/scope').ScopeManager.prototype, 'enable');
  const tracer = new (require('@appsignal/nodejs/dist/tracer').BaseTracer)();
  const manager = enable.mock.contexts.at(-1);
  onTestFinished(() => void manager.disable());
  return { tracer, spans: () => closed, tree: () => treeOf(closed) };
}

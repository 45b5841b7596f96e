/** The source of an app that exports to `url`, followed by `body`. Options are source text too. */
export function app(
  url,
  body,
  { exporter = '', processor = 'new BatchSpanProcessor(exporter)', provider = '', register = '' } = {},
) {
  return `
    import { BasicTracerProvider, BatchSpanProcessor, SimpleSpanProcessor, TailSamplingProcessor, forceFlush, startActiveSpan } from 'tracehost';
    import { OTLPTraceExporter } from 'tracehost/otlp';
    const exporter = new OTLPTraceExporter({ url: '${url}', ${exporter} });
    const processor = ${processor};
    const provider = new BasicTracerProvider({ spanProcessors: [processor], ${provider} });
    provider.register({ ${register} });
    const end = (count = 1, name = 'span') => { for (let i = 0; i < count; i++) startActiveSpan(name + i, () => {}); };
    const sleep = (millis) => new Promise((resolve) => setTimeout(resolve, millis));
    ${body}`;
}

/** A processor, as source text, whose exporter is from another package and answers after 20 ms. */
export const FOREIGN_PROCESSOR = `new BatchSpanProcessor({
  export(spans, done) { setTimeout(() => { console.log('exported', spans.length); done({ code: 0 }); }, 20); },
})`;

// What depends on the API's version and build. In 1.10, `import` and `require` load two copies of it.
import { createRequire } from 'node:module';
import * as imported from '@opentelemetry/api';
import { BasicTracerProvider, getActiveSpan, startActiveSpan } from 'tracehost';

const required = createRequire(import.meta.url)('@opentelemetry/api');
const traceparent = `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`;
new BasicTracerProvider().register();

const results = [imported, required].map(({ context, propagation, ROOT_CONTEXT, trace }) => {
  const outgoing = new Headers();
  propagation.inject(propagation.extract(ROOT_CONTEXT, new Headers({ traceparent })), outgoing);
  const token = context.attach?.(trace.setSpan(ROOT_CONTEXT, trace.getTracer('test').startSpan('attached')));
  const attached = getActiveSpan()?.name;
  token?.dispose();
  const agrees = startActiveSpan('span', ({ span }) => trace.getActiveSpan() === span);
  return {
    relayed: outgoing.get('traceparent'),
    attached,
    after: getActiveSpan()?.name,
    agrees,
  };
});
console.log(JSON.stringify(results));

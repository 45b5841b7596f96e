// `two-apis.mjs <the other line's API>`: a library has its own copy of the API, of another version.
import { createRequire } from 'node:module';
import { BasicTracerProvider, startActiveSpan } from 'tracehost';

const library = createRequire(import.meta.url)(process.argv[2]);
const early = library.trace.getTracer('library');
new BasicTracerProvider().register();
const late = library.trace.getTracer('library');
const headers = new Headers();
startActiveSpan('request', () => library.propagation.inject(library.context.active(), headers));
const [earlyRecords, lateRecords] = [early, late].map((tracer) => tracer.startSpan('span').isRecording());
console.log(JSON.stringify({ injected: [...headers.keys()], earlyRecords, lateRecords }));

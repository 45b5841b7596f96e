// Counts the calls of the tracer's functions. It is loaded first, since V8 counts only in code that it compiles afterwards.
const { readFileSync } = require('node:fs');
const { Session } = require('node:inspector');
const { fileURLToPath } = require('node:url');

const TRACER_FILE = /^file:.*\/node_modules\/(tracehost|@opentelemetry)\//;

const session = new Session();
session.connect();
session.post('Profiler.enable');
session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: false });

function countsIn({ url, functions }) {
  const source = readFileSync(fileURLToPath(url), 'utf8');
  return functions.map(({ functionName, ranges: [{ startOffset, count }] }) => ({
    name: functionName || source.slice(startOffset, startOffset + 40).replace(/\s+/g, ' '),
    count,
  }));
}

/** Each function's calls since this was last called. */
exports.takeCalls = () =>
  new Promise((resolve, reject) =>
    session.post('Profiler.takePreciseCoverage', (error, coverage) =>
      error
        ? reject(error)
        : resolve(coverage.result.filter(({ url }) => TRACER_FILE.test(url)).flatMap(countsIn)),
    ),
  );

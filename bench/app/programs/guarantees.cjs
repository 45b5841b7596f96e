// What a request of the Express service pays for, and how each part is left out. A stand-in takes the place of one
// function or method of the build, named as `file: function` or `file: Class.method`.
const nothing = () => undefined;
const same = (value) => value;

exports.GUARANTEES = {
  'Spans are encoded and sent': {
    'chunk-otlp.js: OTLPTraceExporter.export': (_spans, done) => done({ code: 0 }),
  },
  'URLs, keys and user agents are masked': {
    'chunk-engine.js: maskTarget': (path) => ({ origin: undefined, path, query: undefined }),
    'chunk-engine.js: maskUrl': (origin, target) => origin + target,
    'chunk-engine.js: maskKey': same,
    'http.js: userAgentOf': same,
  },
  "A request's listeners run in its context": {
    'chunk-engine.js: watchEvents'(emitter, call) {
      if (emitter !== call.response) return;
      emitter.on('close', () => {
        call.isSent = true;
        call.finish();
      });
    },
  },
  "A query's callback runs in its caller's": {
    'chunk-engine.js: TracedOperation.endInCallback'(callback) {
      return (error, result) => {
        this.end(error, result);
        return callback(error, result);
      };
    },
  },
  'A pooled `fetch` keeps its caller': {
    'http.js: UndiciCallers.take': nothing,
    'http.js: UndiciCallers.noteAnswer': nothing,
    'http.js: UndiciCallers.noteSocket': nothing,
  },
  'Open spans are ended at exit': { 'chunk-core.js: OpenSpans.add': nothing },
  "The queue's memory is bounded": { 'chunk-core.js: estimateBytes': () => 1000 },
  'Other tracers are noticed': {
    'chunk-engine.js: OtherTracers.atWork': nothing,
    'chunk-core.js: otherManager': nothing,
  },
  'Routes, with mount paths': {
    'libraries.express.js: handle': nothing,
    'libraries.express.js: handleRequest': nothing,
  },
  'Findings and background work': { 'chunk-engine.js: followRequest': nothing },
  'Waits for a connection': { 'chunk-engine.js: WrappedCall.timeWait': nothing },
};

require('async-old');

console.log(JSON.stringify(require('tracehost/instrument').instrument().libraries()));

require('tracehost/auto');
require('./mishap.cjs');

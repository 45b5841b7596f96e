import { checkServerSpans } from '../suite/inside-request.ts';

checkServerSpans('trpc', {
  query: { 'rpc.method': 'user.get', 'error.type': undefined },
  throws: { 'rpc.method': 'broken', 'error.type': 'RangeError' },
  'batch with a failure': {
    'rpc.method': undefined,
    'error.type': 'RangeError',
    'http.response.status_code': 207,
  },
  'handled inner failure': { 'rpc.method': 'careful', 'error.type': undefined },
});

import { checkServerSpans } from '../suite/inside-request.ts';

checkServerSpans('graphql-yoga', {
  query: { 'graphql.operation.name': 'Echo', 'error.type': undefined },
  throws: {
    'graphql.operation.name': 'Broken',
    'error.type': 'RangeError',
    'http.response.status_code': 200,
  },
  batch: { 'graphql.operation.name': undefined, 'error.type': 'RangeError' },
});

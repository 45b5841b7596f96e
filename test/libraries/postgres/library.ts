import { sqlOn, twoSelects } from '../suite/conventions.ts';
import type { Library } from '../suite/description.ts';

export default {
  servers: ['postgres'],
  expected({ atLeast, ports }) {
    const sql = sqlOn('postgresql', 'postgres', ports.postgres);
    return {
      trees: {
        literal: ['SELECT users'],
        parameter: ['INSERT users'],
        duplicate: ['INSERT users!'],
        fragments: ['SELECT users'],
        'quoting error': ['SELECT!'],
        'undefined value': ['postgres!'],
        transaction: ['BEGIN', 'COMMIT', 'SELECT users', 'in callback'],
        'failing transaction': ['BEGIN', 'INSERT users!', 'ROLLBACK'],
        pipeline: ['BEGIN', 'COMMIT', 'SELECT', 'SELECT users'],
        cursor: ['SELECT generate_series', 'in loop'],
        stream: ['COPY'],
        'first query': ['SELECT'],
      },
      attributes: {
        literal: sql('SELECT users', 'select name from users where name = ?'),
        fragments: sql('SELECT users', 'select name from "users" where name = $1'),
      },
      failures: {
        'quoting error': ['22P02', '22P02', 'invalid input syntax for type integer: ?'],
        'undefined value': ['UNDEFINED_VALUE', undefined, 'Undefined values are not allowed'],
      },
      quotesSecret: 'quoting error',
      outsideTraces: ['CREATE users'],
      routes: { promises: twoSelects, transactions: (tag) => ['begin', 'commit', ...twoSelects(tag)] },
      whileDown: 'fail',
      // Version 3 may write to a socket that it has dropped.
      haltsWhenIdle: !atLeast('4'),
      disabling: { wrapped: [], subscribed: ['postgres:query'], underWay: ['SELECT'] },
      mishaps: { 'an unhandled rejection': 'does not exist' },
      official: { idle: true },
    };
  },
} satisfies Library;

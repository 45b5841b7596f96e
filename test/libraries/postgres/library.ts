import { sqlOn, twoSelects } from '../suite/conventions.ts';
import type { Library } from '../suite/description.ts';

export default {
  servers: ['postgres'],
  expected({ atLeast, ports }) {
    // Nothing leads from a query of the first releases to its client.
    const sql = atLeast('3.0.2')
      ? sqlOn('postgresql', 'postgres', ports.postgres)
      : (summary, text) => ({
          'db.system.name': 'postgresql',
          'db.query.summary': summary,
          'db.query.text': text,
        });
    return {
      everySetup: atLeast('3.4'),
      trees: {
        literal: ['SELECT users'],
        parameter: ['INSERT users'],
        duplicate: ['INSERT users!'],
        fragments: ['SELECT users'],
        'quoting error': ['SELECT!'],
        'undefined value': [atLeast('4') ? 'postgres!' : 'SELECT!'],
        transaction: ['BEGIN', 'COMMIT', 'SELECT users', 'in callback'],
        'failing transaction': ['BEGIN', 'INSERT users!', 'ROLLBACK'],
        pipeline: ['BEGIN', 'COMMIT', 'SELECT', 'SELECT users'],
        cursor: ['SELECT generate_series', 'in loop'],
        stream: ['COPY users'],
        ...(atLeast('3.4') && { 'failing copy': ['COPY users!', 'SELECT'] }),
        'first query': ['SELECT'],
        reserved: ['SELECT'],
        'never awaited': [],
        'awaited later, and twice': ['awaiter', '  SELECT'],
        'whole cursor': ['SELECT generate_series'],
        'cursor that fails later': ['SELECT generate_series!'],
        'cursor with a callback': ['SELECT generate_series', 'in callback', 'in callback'],
        forEach: ['SELECT generate_series', 'in callback', 'in callback'],
        'stream listener': ['COPY users', 'in listener'],
        'missing file': ['postgresql!'],
        cancelled: ['BEGIN', 'COMMIT', 'SELECT!'],
        'database down': ['SELECT users!'],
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
      disabling: {
        wrapped: atLeast('4') ? ['forEach'] : ['handle', 'forEach'],
        subscribed: ['postgres:query'],
        underWay: ['SELECT'],
      },
      mishaps: { 'an unhandled rejection': 'does not exist' },
      hasChannels: atLeast('4'),
      withoutModules: { trees: { literal: atLeast('4') ? ['SELECT users'] : [] } },
      official: { idle: true },
    };
  },
} satisfies Library;

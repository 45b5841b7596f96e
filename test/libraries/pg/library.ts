import { DATABASE_KEYS, sqlOn, twoSelects } from '../suite/conventions.ts';
import type { Library } from '../suite/description.ts';

export default {
  servers: ['postgres'],
  expected({ ports }) {
    const sql = sqlOn('postgresql', 'postgres', ports.postgres);
    return {
      trees: {
        literal: ['SELECT users'],
        parameter: ['INSERT users'],
        duplicate: ['INSERT users!'],
        prepared: ['SELECT'],
        'quoting error': ['SELECT!'],
        'syntax error': ['SELECT!'],
        'stack of an error': ['SELECT missing!'],
        callback: ['SELECT', 'in callback'],
        'failing callback': ['SELECT!', 'in callback'],
        'callback in config': ['SELECT', 'in callback'],
        'reused config': ['SELECT', 'SELECT'],
        'no query': ['postgres!'],
        timeout: ['SELECT!'],
        transaction: ['BEGIN', 'DELETE users', 'ROLLBACK'],
        emitter: ['SELECT', 'in listener'],
        cursor: ['SELECT generate_series', 'in callback'],
        'failing cursor': ['SELECT!'],
        stream: ['SELECT generate_series'],
        'closed cursor': ['SELECT', 'SELECT generate_series', 'in callback'],
        'copy out': ['COPY', 'SELECT', 'in listener'],
        'copy in': ['COPY users', 'SELECT', 'in listener'],
        'lost connection': ['SELECT!'],
      },
      attributes: {
        literal: sql('SELECT users', 'select name from users where name = ?'),
        parameter: sql('INSERT users', 'insert into users values ($1)'),
        prepared: sql('SELECT', 'select $1::text as echo'),
        cursor: sql('SELECT generate_series', 'select * from generate_series(?, ?)'),
        stream: sql('SELECT generate_series', 'select * from generate_series(?, ?)'),
      },
      failures: {
        duplicate: ['23505', '23505', 'duplicate key value violates unique constraint "users_pkey"'],
        'failing callback': ['22P02', '22P02', 'invalid input syntax for type integer: ?'],
        'failing cursor': ['22P02', '22P02', 'invalid input syntax for type integer: ?'],
        'lost connection': ['57P01', '57P01', 'terminating connection due to administrator command'],
        timeout: ['Error', undefined, 'Query read timeout'],
        'no query': ['TypeError', undefined, 'null or undefined query'],
      },
      quotesSecret: 'quoting error',
      outsideTraces: ['CREATE users'],
      routes: { promises: twoSelects, callbacks: twoSelects },
      whileDown: 'fail',
      disabling: {
        wrapped: ['Client.query', 'Client.connect', 'Pool.connect'],
        subscribed: [],
        underWay: ['SELECT'],
      },
      mishaps: {
        'an unhandled rejection': 'does not exist',
        'a query with no error listener': 'does not exist',
        'a callback that throws': 'the callback failed',
      },
      official: {
        scope: '@opentelemetry/instrumentation-pg',
        scenario: 'parameter',
        keeps: { timeout: 'pg.connect' },
        comparedKeys: DATABASE_KEYS,
        compared: {
          parameter: {},
          duplicate: {},
          // The name of a prepared statement is in no convention.
          prepared: { 'db.postgresql.plan': { ours: undefined, theirs: 'echo' } },
          literal: {
            'db.query.text': {
              ours: 'select name from users where name = ?',
              theirs: "select name from users where name = 'hunter2'",
            },
          },
        },
      },
      withoutModules: { trees: { literal: [] } },
    };
  },
} satisfies Library;

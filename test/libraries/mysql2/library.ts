import { DATABASE_KEYS, sqlOn, twoSelects } from '../suite/conventions.ts';
import type { Library } from '../suite/description.ts';

export default {
  servers: ['mariadb'],
  expected({ ports }) {
    const sql = sqlOn('mysql', 'test', ports.mariadb);
    return {
      trees: {
        literal: ['SELECT users'],
        parameter: ['INSERT users'],
        duplicate: ['INSERT users!'],
        prepared: ['SELECT'],
        'object parameter': ['UPDATE users'],
        'syntax error': ['SELECT!'],
        'failing prepare': ['SELECT missing!'],
        callback: ['SELECT', 'in callback'],
        'failing callback': ['SELECT missing!', 'in callback'],
        transaction: ['DELETE users', 'ROLLBACK', 'START'],
        stream: ['SELECT seq_1_to_5'],
        'failing emitter': ['SELECT missing!'],
        'masked above': ['caller!', '  INSERT users!'],
        listeners: ['SELECT', 'in listener'],
        'returned query': ['caller', '  SELECT', '  in callback'],
        ping: ['in callback'],
        statement: ['SELECT', 'in callback', 'in callback'],
        'failing statement': ['INSERT users!'],
        'emitter that loses its connection': ['SELECT!'],
        'lost connection': ['KILL!'],
        'named placeholders': ['SELECT'],
        'execute as emitter': ['SELECT', 'in listener'],
        'failing execute as emitter': ['SELECT missing!'],
        'closed connection': ['SELECT!', 'in callback'],
        'connect and end': ['in callback', 'in callback'],
        cluster: ['SELECT', 'SELECT', 'in callback', 'in callback', 'in callback'],
      },
      attributes: {
        literal: sql('SELECT users', 'select name from users where name = ?'),
        prepared: sql('SELECT', 'select ? as echo'),
        'named placeholders': sql('SELECT', 'select ? as echo'),
        'object parameter': sql('UPDATE users', 'update users set `name` = ?'),
      },
      failures: {
        duplicate: ['ER_DUP_ENTRY', '1062', "Duplicate entry ? for key '"],
        'syntax error': ['ER_PARSE_ERROR', '1064', 'near ? at line 1'],
        'failing prepare': ['ER_NO_SUCH_TABLE', '1146', "' doesn't exist"],
        'failing emitter': ['ER_NO_SUCH_TABLE', '1146', "' doesn't exist"],
      },
      quotesSecret: 'duplicate',
      outsideTraces: ['CREATE users'],
      routes: { promises: twoSelects, callbacks: twoSelects },
      whileDown: 'fail',
      disabling: {
        wrapped: ['addCommand', 'execute', 'getConnection'],
        subscribed: [],
        underWay: ['SELECT'],
      },
      mishaps: {
        'an unhandled rejection': "doesn't exist",
        'a callback that throws': 'the callback failed',
        'a connection with no error listener': 'Unknown database',
        'a query with no error listener': "doesn't exist",
        'an execute with no error listener': "doesn't exist",
      },
      official: {
        scope: '@opentelemetry/instrumentation-mysql2',
        scenario: 'parameter',
        comparedKeys: DATABASE_KEYS,
        compared: { prepared: {}, parameter: {}, duplicate: {} },
      },
      withoutModules: { trees: { literal: [] } },
    };
  },
} satisfies Library;

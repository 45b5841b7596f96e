import { sqlOn, twoSelects } from '../suite/conventions.ts';
import type { Library } from '../suite/description.ts';

export default {
  servers: ['mariadb'],
  expected({ ports }) {
    const sql = sqlOn('mysql', 'test', ports.mariadb);
    return {
      notIn: { bundle: 'its exports do not lead to its connections' },
      trees: {
        literal: ['SELECT users'],
        parameter: ['INSERT users'],
        duplicate: ['INSERT users!'],
        'masked above': ['caller!', '  INSERT users!'],
        'syntax error': ['SELECT!'],
        'executed twice': ['SELECT', 'SELECT'],
        'failing prepare': ['SELECT missing!'],
        statement: ['SELECT', 'SELECT'],
        batch: ['INSERT users'],
        'batch without bulk': ['INSERT users'],
        transaction: ['DELETE users', 'ROLLBACK', 'START'],
        stream: ['SELECT seq_1_to_2', 'in listener', 'in listener'],
        'session set-up': ['SELECT'],
        'closed connection': ['SELECT!'],
        'full pool': ['wait for connection!'],
        cluster: ['SELECT'],
        callbacks: ['SELECT', 'SELECT', ...Array(4).fill('in callback')],
        listeners: ['SELECT', 'in listener'],
      },
      attributes: {
        literal: sql('SELECT users', 'select name from users where name = ?'),
        batch: sql('INSERT users', 'insert into users values (?)'),
      },
      failures: {
        duplicate: ['ER_DUP_ENTRY', '1062', "Duplicate entry ? for key 'PRIMARY'"],
        'failing prepare': ['ER_NO_SUCH_TABLE', '1146', "' doesn't exist"],
        'closed connection': ['ER_CMD_CONNECTION_CLOSED', undefined, 'connection closed'],
      },
      quotesSecret: 'duplicate',
      outsideTraces: ['CREATE users'],
      routes: { promises: twoSelects, callbacks: twoSelects },
      mishaps: { 'an unhandled rejection': "doesn't exist" },
    };
  },
} satisfies Library;

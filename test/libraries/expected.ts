// What the programs in programs/scenarios must export, however they are loaded and run. `!` marks a failed span.

const SQL_TREES = {
  literal: ['SELECT users'],
  parameter: ['INSERT users'],
  duplicate: ['INSERT users!'],
};

const REDIS_TREES = {
  set: ['SET'],
  get: ['GET'],
  script: ['EVAL'],
  'wrong type': ['LPUSH!'],
  'quoting error': ['NONSENSE!'],
  password: ['AUTH!'],
  stream: ['HSCAN'],
  connect: ['GET'],
};

export const TREES = {
  pg: {
    ...SQL_TREES,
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
    'lost connection': ['SELECT!'],
  },
  mysql2: {
    ...SQL_TREES,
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
  },
  postgres: {
    ...SQL_TREES,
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
  ioredis: {
    ...REDIS_TREES,
    hash: ['HMSET'],
    callback: ['GET', 'in callback'],
    transaction: ['EXEC', 'GET', 'MULTI', 'SET'],
    'failing transaction': ['EXEC!', 'GET', 'MULTI', 'NONSENSE!'],
    pipeline: ['GET', 'LPUSH!'],
  },
  redis: {
    ...REDIS_TREES,
    hash: ['HSET'],
    transaction: ['MULTI'],
    'failing transaction': ['MULTI!'],
    pipeline: ['PIPELINE'],
  },
  graphql: {
    query: ['query Echo'],
    anonymous: ['query', '  in resolver'],
    mutation: ['mutation Save'],
    'failing resolver': ['query Broken!'],
    'bad variable': ['query Count!'],
    'bad result': ['query Count!'],
    'unknown operation': ['GraphQL Operation!'],
    'invalid document': [],
    subscription: ['subscription Ticks'],
  },
};

const sql = (tag) => [tag, `select ? as ${tag}`, `select ? as ${tag}`];
const redis = (tag) => [`EXISTS ${tag}`, `GET ${tag}`, tag];

/** By route, what is under the request that carries `tag`. */
export const ROUTES = {
  'pg-promises': sql,
  'pg-callbacks': sql,
  'mysql2-promises': sql,
  'mysql2-callbacks': sql,
  'postgres-promises': sql,
  'postgres-transactions': (tag) => ['begin', 'commit', ...sql(tag)],
  'ioredis-promises': redis,
  'ioredis-callbacks': redis,
  'redis-promises': redis,
  'redis-pool': redis,
  'redis-tasks': redis,
};

export { type RedisCommand, redisCommand } from '../conventions/redis.js';
export { type SqlQuery, type SqlServer, sqlQuery, sqlServer } from '../conventions/sql.js';

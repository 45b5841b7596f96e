export { maskDocument } from '../../masking/document.js';
export { describedAgain } from '../conventions/described-again.js';
export { type RedisCommand, redisCommand } from '../conventions/redis.js';
export { type SqlQuery, type SqlServer, sqlQuery, sqlServer } from '../conventions/sql.js';

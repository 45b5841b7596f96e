module.exports = {
  pg: require('pg'),
  Cursor: require('pg-cursor'),
  QueryStream: require('pg-query-stream'),
  mysql2: require('mysql2'),
  postgres: require('postgres').default,
  Redis: require('ioredis'),
  redis: require('redis'),
  graphql: require('graphql'),
};

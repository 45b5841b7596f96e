module.exports = {
  pg: require('pg'),
  Cursor: require('pg-cursor'),
  QueryStream: require('pg-query-stream'),
  copy: require('pg-copy-streams'),
};

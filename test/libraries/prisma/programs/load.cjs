module.exports = {
  prisma: require('@prisma/client'),
  adapter: require('@prisma/adapter-pg'),
  pg: require('pg'),
};

// Plays every library's scenarios, each in a trace of its own, and prints what they returned.
const { inTrace } = require('./common.cjs');
const { sendRequests } = require('./requests.cjs');

const SUITES = {
  pg: require('./scenarios/pg.cjs'),
  mysql2: require('./scenarios/mysql2.cjs'),
  postgres: require('./scenarios/postgres.cjs'),
  ioredis: require('./scenarios/ioredis.cjs'),
  redis: require('./scenarios/redis.cjs'),
  graphql: require('./scenarios/graphql.cjs'),
};

exports.playAll = async (libraries) => {
  const results = {};
  const routes = {};
  const suites = [];
  for (const [library, open] of Object.entries(SUITES)) {
    const suite = await open(libraries);
    suites.push(suite);
    for (const [name, work] of Object.entries(suite.scenarios))
      results[`${library}: ${name}`] = await inTrace(`${library}: ${name}`, work);
    for (const [name, route] of Object.entries(suite.routes)) routes[`${library}-${name}`] = route;
  }
  if (!process.argv.includes('--no-requests')) results.connections = await sendRequests(routes);
  for (const suite of suites) await suite.close();
  console.log(JSON.stringify(results));
};

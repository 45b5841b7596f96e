const { once } = require('node:events');
const { largeRequests, thrown } = require('./large-requests.cjs');

module.exports = async ({ express }) => {
  const server = express()
    .get('/broken', (_request, _response, next) => next(thrown()))
    .post('/json', express.json({ limit: '10mb' }))
    .use((_error, _request, response, _next) => response.status(500).end())
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  return largeRequests(server);
};

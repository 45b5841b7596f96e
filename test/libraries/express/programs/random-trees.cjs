// Builds the apps that the file in its argument describes, and sends each its requests. It prints what answered each:
// every handler knows its own pattern from when it was built, and reports that and the error it raised.
const { once } = require('node:events');
const { readFileSync } = require('node:fs');
const http = require('node:http');
const { express } = require('./load.cjs');

/** For each request's number, `{ route, error }`. */
const ran = {};
const idOf = (request) => request.headers['x-id'];
const fill = (pattern) => pattern.replace(/:\w+/g, 'v4lue');

/** `patternFor` gives the whole pattern by which a request has reached the handler. */
function handlerOf({ kind, paths, action }, patternFor) {
  return (request, response, next) => {
    const own = patternFor(request);
    if (kind !== 'use') request.latestRoute = own;
    if (action === 'pass') return next();
    if (action === 'pass later') return setImmediate(next);
    if (action === 'skip') return next('route');
    const error = action === 'answer' ? undefined : `${action} ${idOf(request)}`;
    // A handler without a path finishes the work of a route under the same mounts.
    const finishes = paths === '/' && request.latestRoute?.startsWith(own);
    ran[idOf(request)] = { route: finishes ? request.latestRoute : own || undefined, error };
    if (action === 'throw') throw new Error(error);
    return error ? setImmediate(next, new Error(error)) : response.end();
  };
}

/** The first of `paths` that `segments` fit, wholly or at their start. */
function fitting(paths, segments, isWhole) {
  if (!Array.isArray(paths)) return paths;
  return paths.find((path) => {
    const wanted = path.split('/').filter(Boolean);
    const fits = wanted.every((one, index) => segments[index] && (one[0] === ':' || one === segments[index]));
    return fits && (!isWhole || wanted.length === segments.length);
  });
}

/** Follows the request's path through the `paths` of the mounts above a handler and of the handler itself. */
function patternAlong(chain, isRoute, request) {
  const segments = request.originalUrl.split('/').filter(Boolean);
  const parts = chain.flatMap((paths, index) => {
    const own = fitting(paths, segments, isRoute && index === chain.length - 1)
      .split('/')
      .filter(Boolean);
    segments.splice(0, own.length);
    return own;
  });
  return parts.length > 0 || isRoute ? `/${parts.join('/')}` : '';
}

/** Adds `nodes` to `parent`, and gives paths that reach them. */
function build(parent, nodes, above) {
  return nodes.flatMap((node) => {
    const { kind, paths, children } = node;
    const chain = [...above, paths];
    const own = [paths].flat().map(fill);
    if (children === undefined) {
      const handler = handlerOf(node, (request) => patternAlong(chain, kind !== 'use', request));
      parent[kind](paths, handler);
      return own;
    }
    const child = kind === 'app' ? express() : express.Router();
    const below = build(child, children, chain);
    parent.use(
      paths,
      kind === 'wrapped' ? (request, response, next) => child(request, response, next) : child,
    );
    return own.flatMap((start) => ['', ...below].map((rest) => start + rest));
  });
}

async function main() {
  const requests = [];
  let app;
  const server = http.createServer((request, response) => app(request, response)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  for (const [tree, nodes] of JSON.parse(readFileSync(process.argv[2], 'utf8')).entries()) {
    // In this environment Express prints no errors.
    app = express().set('env', 'test');
    const reached = build(app, nodes, []).map((path) => path.replace(/\/+/g, '/').replace(/(.)\/$/, '$1'));
    for (const path of [...new Set(reached)].slice(0, 10)) {
      const id = requests.length;
      const headers = { 'x-id': id, 'user-agent': `${id}` };
      const sent = http.get({ host: '127.0.0.1', port: server.address().port, path, headers });
      const [response] = await once(sent, 'response');
      await once(response.resume(), 'end');
      requests.push({ tree, path, ...ran[id] });
    }
  }
  server.close();
  server.closeAllConnections();
  console.log(JSON.stringify(requests));
}

main();

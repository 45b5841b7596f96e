// One set of settings: a call changes only the options that it names, over the variables.
import { expect, test } from 'vitest';
import { commonJsApp, runApp } from './apps.ts';

const BODY = `
  const server = require('node:http').createServer((_request, response) => response.end());
  await require('node:events').once(server.listen(0, '127.0.0.1'), 'listening');
  for (const path of ['/health', '/orders'])
    await require('tracehost').withoutTracing(() => fetch('http://127.0.0.1:' + server.address().port + path));
  server.close();
  await askPg(require('pg'));
  await askRedis(require('ioredis'), 'redis')`;
const VARIABLES = { TRACEHOST_IGNORE_PATHS: '/health', OTEL_NODE_DISABLED_INSTRUMENTATIONS: 'ioredis' };

test.each([
  ["instrument({ except: ['pg'] })", {}, ['GET', 'GET', 'pg', 'redis', 'redis > GET']],
  ["instrument({ captureHeaders: ['accept'] })", VARIABLES, ['GET', 'pg', 'pg > SELECT', 'redis']],
  [
    "instrument({ except: ['pg'] }); instrument({ trustProxy: true })",
    VARIABLES,
    ['GET', 'pg', 'redis', 'redis > GET'],
  ],
  ["require('tracehost/start').start({ except: ['pg'] })", {}, ['GET', 'GET', 'pg', 'redis', 'redis > GET']],
])('after the flag, %s with %j', async (calls, env, paths) => {
  expect(await runApp({ 'app.cjs': commonJsApp('', `${calls}; ${BODY}`) }, { env })).toMatchObject({
    paths,
    stderr: '',
  });
});

// The programs whose start is timed. Each gives a command, and resolves `untilReady` when it can take a request.
import { once } from 'node:events';
import { join } from 'node:path';
import { parseCommand, postgresUri, READY } from '../../test/ecosystem/apps/parse/command.mjs';
import { stage } from '../../test/fixtures/prepare.mjs';

function untilPrinted(child, pattern) {
  return new Promise((resolve) => {
    let output = '';
    child.stdout.on('data', (chunk) => {
      output += chunk;
      if (pattern.test(output)) resolve();
    });
  });
}

const service = (node, fixture) => ({
  name: 'service',
  title: `The service, Node ${node}`,
  node,
  officialFixture: fixture,
  prepare(tarball, { variables }) {
    const cwd = stage(fixture, tarball, 'bench/app/programs');
    return () => ({ cwd, args: [join(cwd, 'service.cjs')], variables });
  },
  untilReady: (child) => once(child, 'message'),
});

const parse = {
  name: 'parse',
  title: 'Parse Server, Node 24',
  node: 24,
  officialFixture: 'app3',
  prepare(tarball, { variables }) {
    stage('parse', tarball);
    const databaseUri = postgresUri(variables.POSTGRES_PORT);
    return () => parseCommand({ databaseUri, redisPort: variables.REDIS_PORT });
  },
  untilReady: (child) => untilPrinted(child, READY),
};

/** `prepare` installs one, and returns what makes the command for each start. */
export const SUBJECTS = [service(20, 'app2'), service(24, 'app3'), parse];

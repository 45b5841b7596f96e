import { join } from 'node:path';
import { withTracehost } from 'tracehost/next/config';

// The folder that has the packages. Next.js would choose the checkout, for its lock file, and warn.
const root = join(import.meta.dirname, '..');

const BY_VERSION = {
  15: { experimental: { cpus: 1, useCache: true } },
  // `agentUpgrade` is an update check.
  16: { cacheComponents: true, partialPrefetching: true, experimental: { cpus: 1, agentUpgrade: false } },
};

export default withTracehost({
  output: process.env.OUTPUT,
  distDir: `.next-${process.env.BUNDLER}`,
  outputFileTracingRoot: root,
  turbopack: { root },
  ...BY_VERSION[process.env.NEXT_MAJOR],
});

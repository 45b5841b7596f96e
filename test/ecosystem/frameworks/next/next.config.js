import { join } from 'node:path';

// The folder that has the packages. Next.js would choose the checkout, for its lock file, and warn.
const root = join(import.meta.dirname, '..');

export default {
  cacheComponents: true,
  partialPrefetching: true,
  distDir: `.next-${process.env.BUNDLER}`,
  outputFileTracingRoot: root,
  turbopack: { root },
  // `agentUpgrade` is an update check.
  experimental: { cpus: 1, agentUpgrade: false },
};

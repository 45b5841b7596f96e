import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const GO_MODULE = fileURLToPath(new URL('../go', import.meta.url));
const OUTPUT = fileURLToPath(new URL('../../../../.tmp/backends/', import.meta.url));

export const programPath = (name) => join(OUTPUT, name);

/** Builds the Go module's tools and its own programs. Go skips those that are up to date. */
export function buildPrograms() {
  const { error, status, signal } = spawnSync('go', ['build', '-o', OUTPUT, 'tool', './...'], {
    cwd: GO_MODULE,
    stdio: 'inherit',
  });
  if (error?.code === 'ENOENT')
    throw new Error(
      'The backend tests need Go to build Jaeger, and `go` is not on the PATH. ' +
        'Install the version that test/ecosystem/backends/go/go.mod names, or a newer one.',
    );
  if (error) throw error;
  if (status !== 0)
    throw new Error(`\`go build\` in test/ecosystem/backends/go ended with ${signal ?? status}.`);
}

import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const OUTPUT = fileURLToPath(new URL('../../../../.tmp/backends/', import.meta.url));

export const programPath = (name) => join(OUTPUT, name);

/** Builds the tools and the own programs of the Go module in `folder`. Go skips those that are up to date. */
export function buildPrograms(folder = 'go') {
  const { error, status, signal } = spawnSync('go', ['build', '-o', OUTPUT, 'tool', './...'], {
    cwd: fileURLToPath(new URL(`../${folder}`, import.meta.url)),
    stdio: 'inherit',
  });
  if (error?.code === 'ENOENT')
    throw new Error(
      'These tests need Go to build their servers, and `go` is not on the PATH. ' +
        `Install the version that test/ecosystem/backends/${folder}/go.mod names, or a newer one.`,
    );
  if (error) throw error;
  if (status !== 0)
    throw new Error(`\`go build\` in test/ecosystem/backends/${folder} ended with ${signal ?? status}.`);
}

// Swapping the official flag for ours: each of its variables has the same effect, or gets one line.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderOf } from '../../fixtures/prepare.mjs';
import { makeCertificates } from '../../support/certificates.ts';
import { root, scratch } from '../../support/child.ts';
import { OFFICIAL, OURS, observe } from './official-flag/observe.ts';
import { TABLE } from './official-flag/table.ts';

const PLACEHOLDERS = [{ http: 'HTTP', https: 'HTTPS', grpc: 'GRPC', port: 'PORT' }, String];
const variablesOf = ({ env }, ...places) => (typeof env === 'function' ? env(...places) : env);

describe.each(TABLE)('$variables', ({ cases }) => {
  test.each(cases.map((one) => [variablesOf(one, ...PLACEHOLDERS), one]))('%j', async (_env, one) => {
    const { mutualServer: tls, path } = one.isSecure ? makeCertificates() : {};
    const under = (flag) => observe(flag, (places) => variablesOf(one, places, path), { tls });
    if (one.says)
      return expect(await under(OURS)).toMatchObject({ end: 0, lines: [expect.stringMatching(one.says)] });
    const [ours, official] = await Promise.all([under(OURS), under(OFFICIAL)]);
    expect({ ours, official }).toMatchObject({ ours: one.both, official: one.both });
  });
});

/** The names in quotes or after `process.env.`, in the files that the official flag can load. */
function namesReadIn(fixture) {
  const folder = join(folderOf(fixture), 'node_modules/@opentelemetry');
  const files = readdirSync(folder, { recursive: true }).filter(
    (file) => /\.c?js$/.test(file) && !/^(configuration|semantic-conv)|node_modules|esm|esnext/.test(file),
  );
  return files.flatMap(
    (file) =>
      readFileSync(join(folder, file), 'utf8').match(
        /(?<=FromEnv\)?\(["'`]|process\.env\.)OTEL_[A-Z_]*[A-Z]\b/g,
      ) ?? [],
  );
}

test('each variable that the official packages read has a row, and a case that sets it', () => {
  const read = [...new Set(['app2', 'app3'].flatMap(namesReadIn))];
  const rows = TABLE.flatMap(({ variables }) =>
    variables.split(' ').map((name) => RegExp(`^OTEL_${name.replace('*', '.*')}$`)),
  );
  const set = TABLE.flatMap(({ cases }) =>
    cases.flatMap((one) => Object.keys(variablesOf(one, ...PLACEHOLDERS))),
  );
  expect(read.length).toBeGreaterThan(35);
  expect(read.filter((name) => !rows.some((row) => row.test(name)) || !set.includes(name))).toEqual([]);
});

test('the migration page shows the table', () => {
  const rows = TABLE.map(
    ({ variables, effect }) => `| \`${variables.replaceAll(' ', '`, `')}\` | ${effect} |`,
  );
  expect(readFileSync(join(root, 'docs/migrating-from-opentelemetry.md'), 'utf8')).toContain(
    `${rows.join('\n')}\n\n`,
  );
});

test('with no variable that asks for them, no official package is loaded', async () => {
  const seen = await observe(OURS, { OTEL_METRICS_EXPORTER: 'none', OTEL_NODE_RESOURCE_DETECTORS: '' });
  expect(seen).toMatchObject({ loadsOfficial: false, sent: ['/v1/traces'], lines: [] });
});

test.each([2, 3])(
  'on %i.x, metrics leave at SIGTERM, under the name that a later start() gives',
  async (line) => {
    const preload = join(scratch(), 'tracing.cjs');
    const entry = join(folderOf(`app${line}`), 'node_modules/tracehost/dist/cjs/start.js');
    writeFileSync(preload, `require(${JSON.stringify(entry)}).start({ serviceName: 'later' });`);
    const env = {
      OTEL_METRICS_EXPORTER: '"OTLP"\r',
      OTEL_EXPORTER_OTLP_PROTOCOL: '"http/json"',
      END_WITH: 'SIGTERM',
    };
    expect(await observe(OURS, env, { line, preloads: [preload] })).toMatchObject({
      sent: ['/v1/metrics', '/v1/traces'],
      metrics: expect.arrayContaining(['http.server.request.duration']),
      metricsService: 'later',
      lines: [],
      end: 'SIGTERM',
    });
  },
);

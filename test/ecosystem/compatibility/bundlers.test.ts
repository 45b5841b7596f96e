// The plugins of `tracehost/bundler`, and bundles of our own build, with each bundler.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { stage } from '../../fixtures/prepare.mjs';
import { runCommand, scratch } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { pathsOf } from '../frameworks/traces.ts';

const cwd = stage('bundlers', inject('staged').tarball);

/** graphql 16 has a `module` build that Node never loads, Hono is ES modules, and Express is CommonJS. */
const ENTRIES = {
  'browser.mjs': `
    import { parse } from 'graphql';
    import { Hono } from 'hono';
    console.log(parse('{ one }'), Hono);`,
  'hono.mjs': `
    import 'tracehost/auto';
    import { serve } from '@hono/node-server';
    import { Hono } from 'hono';
    import { startActiveSpan } from 'tracehost';
    const app = new Hono().get('/orders/:id', (c) => startActiveSpan('own', () => c.text('')));
    const server = serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 }, ({ port }) =>
      fetch('http://127.0.0.1:' + port + '/orders/1').then((response) => response.text()).then(() => server.close()));`,
  'express.mjs': `
    import 'tracehost/auto';
    import express from 'express';
    import { buildSchema, graphql } from 'graphql';
    const schema = buildSchema('type Query { one: Int }');
    const app = express().get('/orders/:id', async (_request, response) =>
      response.json(await graphql({ schema, source: 'query One { one }' })));
    const server = app.listen(0, '127.0.0.1', () =>
      fetch('http://127.0.0.1:' + server.address().port + '/orders/1').then((response) => response.text()).then(() => server.close()));`,
};
for (const [name, source] of Object.entries(ENTRIES)) writeFileSync(join(cwd, name), source);

async function bundle(bundler, entry, extension, env = {}) {
  const file = join(scratch(), `bundle.${extension}`);
  const built = await runCommand(process.execPath, ['../bundle.mjs', bundler, entry, file], { cwd, env });
  expect(built, built.stderr).toMatchObject({ code: 0 });
  return file;
}

describe.each(['esbuild', 'Rolldown', 'Vite', 'Rollup', 'webpack'])('%s', (bundler) => {
  test.each([
    ['hono.mjs', 'mjs', 'own'],
    ['express.mjs', 'cjs', 'query One'],
  ])('the app %s is traced as a .%s bundle', async (entry, extension, inner) => {
    const file = await bundle(bundler, entry, extension);
    const collector = await startCollector();
    const env = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin };
    expect(await runCommand(process.execPath, [file], { env })).toMatchObject({ code: 0, stderr: '' });
    const server = 'GET > GET /orders/:id';
    expect(pathsOf(collector.spans)).toEqual(['GET', server, `${server} > ${inner}`]);
  });

  test('a build for the browser is the same as without the plugin', async () => {
    const built = async (env) =>
      readFileSync(await bundle(bundler, 'browser.mjs', 'mjs', { FOR_BROWSER: 'true', ...env }), 'utf8');
    const [withPlugin, without] = [await built(), await built({ WITHOUT_PLUGIN: 'true' })];
    expect(withPlugin).toContain('Syntax Error');
    expect(withPlugin.length).toBe(without.length);
    expect(withPlugin).toBe(without);
  });
});

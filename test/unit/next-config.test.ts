import { expect, test } from 'vitest';
import { withTracehost } from '../../src/next-config.ts';

const withOurs = {
  serverExternalPackages: expect.arrayContaining(['tracehost', 'ioredis', 'postgres', 'openai']),
};

test("the app's own settings stay, and Next.js itself is still bundled", () => {
  const config = withTracehost(Object.freeze({ basePath: '/shop', serverExternalPackages: ['sharp', 'pg'] }));
  expect(config).toMatchObject({ basePath: '/shop', ...withOurs });
  expect(config.serverExternalPackages.filter((name) => /^(sharp|pg|next)$/.test(name))).toEqual([
    'sharp',
    'pg',
  ]);
});

test('a package that the app transpiles is left in the bundle, since Next.js refuses it in both lists', () => {
  expect(withTracehost({ transpilePackages: ['openai'] }).serverExternalPackages).not.toContain('openai');
});

test('it takes a function, a promise, or nothing', async () => {
  expect(withTracehost((phase) => ({ phase }))('build')).toMatchObject({ phase: 'build', ...withOurs });
  expect(await withTracehost(async () => ({}))()).toMatchObject(withOurs);
  expect(await withTracehost(Promise.resolve({}))).toMatchObject(withOurs);
  expect(withTracehost()).toMatchObject(withOurs);
  expect(() => withTracehost('next.config.js')).toThrow('withTracehost()');
});

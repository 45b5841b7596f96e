import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { copiesOf, node, play, run } from '../suite/play.ts';
import { spansIn } from '../suite/spans.ts';

for (const copy of copiesOf('redis')) {
  const part = copy.version.startsWith('4.0.') ? '@node-redis/client' : '@redis/client';

  test(`${part} of ${copy.title} is traced and reported when used alone, and follows select()`, async () => {
    const { output, spans } = await play(copy, node(copy.major, 'report.cjs', part));
    expect(output).toMatchObject([{ package: part, state: 'traced' }]);
    expect(spansIn(spans, 'select').map(({ attributes }) => attributes['db.namespace'])).toEqual(['0', '5']);
  });

  test.skipIf(Number.parseInt(copy.version, 10) > 4)(
    `modules refuses ${copy.title}, and names the plugin`,
    async () => {
      const program = "require('tracehost/instrument').instrument({ modules: { redis: require('redis') } })";
      const { stderr } = await run(copy, node(copy.major, '-e', program));
      expect(stderr).toMatch(/modules.redis cannot trace redis 4.* a plugin of tracehost\/bundler/);
    },
  );

  if (!copy.isNewest) continue;

  test(`${copy.title} has one row, and one line under info`, async () => {
    const env = { OTEL_LOG_LEVEL: 'info' };
    const { stdout, stderr } = await run(copy, node(copy.major, 'report.cjs', 'redis'), { env });
    expect(JSON.parse(stdout)).toMatchObject([{ package: 'redis', version: copy.version, state: 'traced' }]);
    expect(stderr.match(/\S*redis\S* \S+ is .*/g)).toEqual([`redis ${copy.version} is traced.`]);
  });

  test('a package that is redis 3 by its manifest is too old', async () => {
    const folder = join(copy.staged, 'old/node_modules/redis');
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{ "name": "redis", "version": "3.1.2" }');
    writeFileSync(join(folder, 'index.js'), '');
    const program = `require('tracehost/instrument').instrument(); require(${JSON.stringify(folder)})`;
    const { stderr } = await run(copy, node(copy.major, '-e', program));
    expect(stderr).toContain('redis 3.1.2 is not traced: the oldest version that tracehost traces is 4.0.0.');
  });

  test('modules takes RedisClientPool alone, and refuses an object without it', async () => {
    const program = `const { instrument } = require('tracehost/instrument');
      instrument({ modules: { redis: { RedisClientPool: require('redis').RedisClientPool } } });
      try { instrument({ modules: { redis: {} } }) } catch (error) { console.log(JSON.stringify(error.message)) }`;
    const { output } = await play(copy, node(copy.major, '-e', program));
    expect(output).toContain("all that `import * as` gives of 'redis'");
  });
}

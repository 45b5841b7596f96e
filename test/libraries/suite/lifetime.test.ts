// A web framework's app under a second call of `instrument()`, with a caller that hangs up, and once it is left out.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { COPIES, node, play } from './play.ts';

for (const copy of COPIES)
  test.runIf(copy.isNewest && existsSync(join(copy.staged, 'app.cjs')))(
    `${copy.title}: a second instrument() keeps the routes, and a hang-up is no failure`,
    async () => {
      const { output, spans } = await play(copy, node(copy.major, 'lifetime.cjs', copy.name));
      const summaries = spans
        .filter(({ kind }) => kind === 2)
        .map(({ name, attributes, events = [] }) => [
          attributes['url.path'],
          [name.replace('{id}', ':id'), attributes['error.type'], events.length],
        ]);
      expect(output).toEqual([500, 500, 500]);
      expect(Object.fromEntries(summaries)).toEqual({
        '/broken/first': ['GET /broken/:id', 'TypeError', 1],
        '/broken/second': ['GET /broken/:id', 'TypeError', 1],
        '/slow/abandoned': ['GET /slow/:id', undefined, 0],
        '/broken/disabled': ['GET', '500', 0],
      });
    },
  );

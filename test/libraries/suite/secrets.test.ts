// For every library: no private value reaches a span or a line of ours, and ordinary values are recorded as they are.
import { describe, expect, test } from 'vitest';
import { leaksOf, ORDINARY, PRIVATE, sampleOf } from '../../support/planted.mjs';
import { COPIES, run, shared, withAuto } from './play.ts';
import { spansIn } from './spans.ts';

const SECRETS = sampleOf(PRIVATE, 1);
const HARMLESS = sampleOf(ORDINARY, 1);
/** The places whose text is recorded. A library has those that its `large.cjs` and `secrets.cjs` name. */
const RECORDED = [
  'path',
  'request header',
  "app's error",
  'thrown error',
  'resolver',
  'key',
  'key with a prefix',
  'id',
  'routing key',
  'status',
];

for (const copy of COPIES.filter(({ isNewest }) => isNewest))
  describe(copy.title, () => {
    const env = {
      LIBRARY_NAME: copy.name,
      PLANTED: JSON.stringify([...SECRETS, ...HARMLESS]),
      TRACEHOST_CAPTURE_HEADERS: 'x-note,referer',
      OTEL_LOG_LEVEL: 'debug',
    };

    async function played() {
      const { code, stdout, stderr, spans } = await shared(copy, 'planted', () =>
        run(copy, withAuto(copy.major, 'plant.cjs'), { env }),
      );
      expect(code, stderr).toBe(0);
      return { places: JSON.parse(/^\{"places".*/m.exec(stdout)[0]).places, spans, lines: stdout + stderr };
    }

    test('a private value of any shape, in any place, is in no span and in no line of ours', async () => {
      const { places, spans, lines } = await played();
      const texts = [...spans.map((span) => JSON.stringify(span)), ...lines.split('\n')];
      expect(texts.filter((text) => SECRETS.some((secret) => leaksOf(secret, text).length > 0))).toEqual([]);
      for (const place of places) expect(spansIn(spans, `${place} 0`), place).not.toEqual([]);
    });

    test('ordinary paths, keys, ids and messages are recorded as they are', async () => {
      const { places, spans } = await played();
      const lost = places
        .filter((place) => RECORDED.includes(place))
        .flatMap((place) =>
          HARMLESS.filter(
            (value, index) =>
              !JSON.stringify(spansIn(spans, `${place} ${SECRETS.length + index}`)).includes(value),
          ).map((value) => `${place}: ${value}`),
        );
      // BullMQ refuses a number as a job's id.
      expect(lost.filter((one) => !(copy.name === 'bullmq' && /^id: \d+$/.test(one)))).toEqual([]);
    });
  });

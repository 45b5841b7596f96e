import { hasFailed, labelOf, spansIn } from '../suite/spans.ts';

/** The texts of a scenario's spans, sorted. A failed one has a `!`. */
export const outlineOf = (spans, scenario) =>
  spansIn(spans, scenario)
    .map((span) => labelOf(span) + (hasFailed(span) ? '!' : ''))
    .sort();

/** For the three requests that `threeAtOnce` makes. */
export const forThree = (name, outline) => ['a', 'b', 'c'].map((key) => [`${name} ${key}`, outline(key)]);

export const serverOf = (spans, scenario) => {
  const { attributes } = spansIn(spans, scenario)[0];
  return [attributes['server.address'], attributes['server.port']];
};

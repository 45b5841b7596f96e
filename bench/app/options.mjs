// The command line, which ../README.md describes.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { BASE_SIDES, MOST_SIDES, RUNS } from './runs.mjs';
import { SERVICES } from './services.mjs';
import { otherBuild, SIDES, TRACEHOST, UNSAMPLED, UNTRACED } from './sides.mjs';

/** The folder in test/fixtures with the packages for each Node. */
export const FIXTURES = { 20: 'app2', 24: 'app3' };

const DEFAULTS = { rounds: 5, slices: 30 };
const FEWEST_WRITTEN_ROUNDS = 3;

/**
 * By Node. On 20, the work of V8's helper threads levels off after 50 slices. On 24 they have one more burst, of
 * about half a second, between the 100th slice and the 110th.
 */
const WARM_UP_SLICES = { 20: 70, 24: 120 };

const [text, texts, flag] = [{ type: 'string' }, { type: 'string', multiple: true }, { type: 'boolean' }];
const OPTIONS = {
  run: text,
  node: text,
  service: text,
  sides: text,
  against: texts,
  'against-unsampled': texts,
  rounds: text,
  starts: text,
  count: flag,
  'warm-up': text,
  slices: text,
  profile: flag,
  write: flag,
};

function check(condition, message) {
  if (!condition) throw new Error(message);
}

function namesIn(values, option, known) {
  const names = values[option]?.split(',');
  for (const name of names ?? [])
    check(known.includes(name), `--${option} takes ${known.join(', ')}, and not "${name}".`);
  return names;
}

function sizeOf(values, option, fallback = DEFAULTS[option]) {
  const size = Number(values[option] ?? fallback);
  check(Number.isInteger(size) && size > 0, `--${option} takes a positive whole number.`);
  return size;
}

function buildsIn(values, option, like) {
  return (values[option] ?? []).map((value) => {
    const [, name, path] = /^([\w.-]+)=(.+)$/.exec(value) ?? [];
    check(name, `--${option} takes name=tarball, with letters, digits, dots and dashes in the name.`);
    // `npm run` changes the folder.
    const tarball = resolve(process.env.INIT_CWD ?? '.', path);
    check(existsSync(tarball), `--${option}: there is no file ${tarball}.`);
    return otherBuild(like, name, tarball);
  });
}

/** Resolves the run's ids to its service and sides, and adds the other builds. */
function completed(run, builds) {
  const ids = new Set([...run.sides, ...builds.map(({ comparedWith }) => comparedWith)]);
  const sides = [...[...ids].map((id) => SIDES.find((side) => side.id === id)), ...builds];
  const service = SERVICES[run.service];
  const all = sides.map(({ id }) => id);
  check(all.length <= MOST_SIDES, `At most ${MOST_SIDES} sides can run at once, and not ${all.join(', ')}.`);
  check(new Set(all).size === all.length, 'Each build needs a name of its own.');
  for (const id of all)
    check(!service.unfitSides?.includes(id), `The ${run.service} service has no side ${id}.`);
  return { ...run, service, sides };
}

function runsIn(values) {
  const builds = [
    ...buildsIn(values, 'against', TRACEHOST),
    ...buildsIn(values, 'against-unsampled', UNSAMPLED),
  ];
  const names = namesIn(values, 'run', Object.keys(RUNS));
  const services = namesIn(values, 'service', Object.keys(SERVICES));
  const sides = namesIn(
    values,
    'sides',
    SIDES.map(({ id }) => id),
  );
  if (!services && !sides && !values.count && builds.length === 0)
    return (names ?? ['main']).map((name) => completed({ ...RUNS[name], name }, []));

  check(!names, '--run has its own service and sides. Leave it out to choose them, or to add builds.');
  check(!values.write, '--write needs a named run, with its own service and sides.');
  const ids = sides ?? (builds.length > 0 ? ['again'] : [...BASE_SIDES, 'official']);
  return (services ?? ['express']).map((service) =>
    completed(
      { name: service, measurement: values.count ? 'calls' : 'cpu', service, sides: [UNTRACED.id, ...ids] },
      builds,
    ),
  );
}

/** `sizes` are by Node. Throws an Error whose message says what is wrong with `args`. */
export function readOptions(args) {
  const { values } = parseArgs({ args, options: OPTIONS });
  const { profile, write } = values;
  const runs = runsIn(values);
  const rounds = sizeOf(values, 'rounds', profile ? 1 : undefined);
  const starts = sizeOf(values, 'starts', rounds);
  check(starts <= rounds, '--starts cannot be more than --rounds.');
  const sizesFor = (node) => ({
    rounds,
    starts,
    warmUp: sizeOf(values, 'warm-up', WARM_UP_SLICES[node]),
    slices: sizeOf(values, 'slices'),
    profile,
  });
  const nodes = namesIn(values, 'node', Object.keys(FIXTURES)) ?? Object.keys(FIXTURES);
  const sizes = Object.fromEntries(nodes.map((node) => [node, sizesFor(node)]));
  check(
    !profile || runs.every(({ measurement }) => measurement === 'cpu'),
    '--profile needs a run that measures CPU.',
  );
  check(!write || !profile, '--write cannot go with --profile, which adds to the CPU time.');
  check(!write || rounds >= FEWEST_WRITTEN_ROUNDS, `--write needs at least ${FEWEST_WRITTEN_ROUNDS} rounds.`);
  return {
    runs,
    nodes,
    sizes,
    write,
  };
}

// Loaded before tracehost. It gives each function that `guarantees.cjs` names a switch, so that one process can be
// timed with and without it. Two processes of one build differ by more than most guarantees cost.
const assert = require('node:assert/strict');
const { readFileSync } = require('node:fs');
const Module = require('node:module');
const { basename } = require('node:path');
const { GCProfiler } = require('node:v8');
const { GUARANTEES } = require('./guarantees.cjs');

const SWITCHES = Object.values(GUARANTEES).flatMap((standIns, guarantee) =>
  Object.entries(standIns).map(([place, standIn]) => {
    const [file, name] = place.split(': ');
    return { guarantee, file, name, standIn };
  }),
);

/** By switch: its stand-in, while the guarantee is left out. */
const standIns = SWITCHES.map(() => undefined);
globalThis.standIns = standIns;
const unplaced = new Set(SWITCHES);

function startOf(name) {
  const [first, method] = name.split('.');
  return new RegExp(
    method ? `^var ${first} = class.*\\n(?:\\t.*\\n)*?\\t${method}\\(.*\\{$` : `^function ${first}\\(.*\\{$`,
    'm',
  );
}

function withSwitches(source, file) {
  return SWITCHES.reduce((text, one, at) => {
    if (one.file !== file) return text;
    return text.replace(startOf(one.name), (start) => {
      unplaced.delete(one);
      return `${start} if (standIns[${at}] !== undefined) return standIns[${at}].apply(this, arguments);`;
    });
  }, source);
}

const { _compile } = Module.prototype;
Module.prototype._compile = function (source, path, ...rest) {
  const isOurs = path.includes('/node_modules/tracehost/');
  return _compile.call(this, isOurs ? withSwitches(source, basename(path)) : source, path, ...rest);
};

/** The kernel's count is up to date here, since the thread has just slept. */
const mainThreadMicros = () => Number.parseInt(readFileSync('/proc/self/schedstat', 'utf8'), 10) / 1000;

let slice;

/** `isKept` has a boolean for each guarantee. */
exports.beginSlice = (isKept) => {
  assert.deepEqual([...unplaced], [], 'The build no longer has these functions.');
  for (const [at, { guarantee, standIn }] of SWITCHES.entries())
    standIns[at] = isKept[guarantee] ? undefined : standIn;
  slice = { collections: new GCProfiler(), startedAt: mainThreadMicros() };
  slice.collections.start();
};

/** Without garbage collection, which falls on a few slices and is caused by all. */
exports.endSlice = () =>
  slice.collections
    .stop()
    .statistics.reduce((left, { cost }) => left - cost, mainThreadMicros() - slice.startedAt);

// `npm run bench:app -- [--run main] [--node 24] [--write]`. ../README.md has the method and the other options.
// What tracing adds to a real service. This process is the load, the receivers and the service that it fetches from.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderOf, pack, stage } from '../../test/fixtures/prepare.mjs';
import { MACHINE, writeBlock } from '../pages.mjs';
import { MEASUREMENTS } from './measurements.mjs';
import { FIXTURES, readOptions } from './options.mjs';
import { FOR_MANUAL, FOR_TERMINAL } from './report.mjs';

/** The rounds behind the manual's tables, by run and Node, so that one Node can be measured again by itself. */
const RESULTS = new URL('results.json', import.meta.url);

function optionsOrExit() {
  try {
    return readOptions(process.argv.slice(2));
  } catch (error) {
    console.error(error.message);
    process.exit(2);
  }
}

/** Returns what gives a side's folder. Another build gets one of its own, where the programs find it before ours. */
function stageSides(fixture, tarball, sides) {
  const programs = stage(fixture, tarball, 'bench/app/programs');
  const folderFor = (side) => (side.tarball ? join(programs, side.id) : programs);
  for (const side of sides.filter((one) => one.tarball)) {
    const unpacked = join(folderFor(side), 'node_modules/tracehost');
    mkdirSync(unpacked, { recursive: true });
    execFileSync('tar', ['-xzf', side.tarball, '-C', unpacked, '--strip-components=1']);
    cpSync(new URL('programs', import.meta.url), folderFor(side), { recursive: true });
  }
  return folderFor;
}

function peersIn(fixture) {
  const { dependencies } = JSON.parse(readFileSync(join(folderOf(fixture), 'package.json')));
  return ['@opentelemetry/sdk-node', '@opentelemetry/auto-instrumentations-node', 'dd-trace']
    .map((peer) => `${peer.split('/').at(-1)} ${dependencies[peer]}`)
    .join(', ');
}

function writeDocs(run, node, result) {
  const results = existsSync(RESULTS) ? JSON.parse(readFileSync(RESULTS, 'utf8')) : {};
  // What was saved with other sides cannot share a table with this.
  const saved = Object.entries(results[run.name] ?? {}).filter(([, { sides }]) => sides === result.sides);
  results[run.name] = { ...Object.fromEntries(saved), [node]: result };
  writeFileSync(RESULTS, `${JSON.stringify(results, null, 2)}\n`);
  writeBlock(run.name, FOR_MANUAL[run.measurement](run, results[run.name]));
}

const { runs, nodes, sizes, write } = optionsOrExit();

// Exiting lets the databases clean up, which the signals' default action would not.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
// Each service and each database listens for the exit.
process.setMaxListeners(20);

const tarball = pack();
for (const run of runs) {
  for (const node of nodes) {
    const { name, service, sides, measurement } = run;
    const progress = (text) => console.error(`${name}, Node ${node}: ${text}`);
    const ids = sides.map(({ id }) => id).join(', ');
    progress(`starting ${ids}`);
    const folderFor = stageSides(FIXTURES[node], tarball, sides);
    const backends = await service.startBackends(folderOf(FIXTURES[node]));
    const figures = await MEASUREMENTS[measurement](
      { node, service, sides, backends, folderFor, progress },
      sizes[node],
    );
    await backends.stop();
    const result = { machine: MACHINE, peers: peersIn(FIXTURES[node]), sides: ids, ...figures };
    console.log(
      `### ${name}, Node ${node}: ${result.peers}\n\n${FOR_TERMINAL[measurement](run, node, result)}\n`,
    );
    if (write && FOR_MANUAL[measurement]) writeDocs(run, node, result);
  }
}

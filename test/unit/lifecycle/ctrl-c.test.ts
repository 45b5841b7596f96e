// Under a preload, SIGINT is caught only where that changes nothing for a person.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runCommand, scratch } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';

const WITHOUT_TERMINAL = (command) => ['setsid', ['sh', '-c', `${command}; echo status $?`]];
// With every stream redirected, as in a pipeline.
const IN_TERMINAL = (command) => [
  'script',
  ['-qc', `{ ${command}; echo status $?; } </dev/null 2>&1 | cat`, '/dev/null'],
];

async function play(body, place, delay = '600000') {
  const collector = await startCollector();
  const file = join(scratch(), 'app.mjs');
  writeFileSync(
    file,
    `import { execSync } from 'node:child_process';
    import { writeSync } from 'node:fs';
    import { SpanKind, trace } from '@opentelemetry/api';
    const span = (kind) => trace.getTracer('t').startSpan(kind, { kind: SpanKind[kind] }).end();
    const say = (text) => writeSync(1, text + ' ');
    const interrupt = () => { execSync('kill -INT ' + process.pid); say('ran on'); };
    const alive = setInterval(() => {}, 1000);
    ${body}`,
  );
  const [command, args] = place(`'${process.execPath}' --import tracehost/register '${file}'`);
  const env = {
    SHELL: '/bin/sh',
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin,
    OTEL_BSP_SCHEDULE_DELAY: delay,
  };
  const { stdout } = await runCommand(command, args, { env });
  return [stdout.trim(), collector.names()];
}

describe.runIf(process.platform === 'linux')('Ctrl-C', () => {
  test.each([
    ['a script', `span('INTERNAL');`, WITHOUT_TERMINAL],
    ['a server in a terminal', `span('SERVER');`, IN_TERMINAL],
    [
      'a script that has removed its listener',
      `span('INTERNAL'); process.on('SIGINT', say).off('SIGINT', say);`,
      WITHOUT_TERMINAL,
    ],
  ])('stops %s in the middle of synchronous code', async (_name, body, place) => {
    expect(await play(`${body} interrupt();`, place)).toEqual(['status 130', []]);
  });

  test.each(['SERVER', 'CONSUMER'])('delivers first after a %s span without a terminal', async (kind) => {
    expect(await play(`span('INTERNAL'); span('${kind}'); interrupt();`, WITHOUT_TERMINAL)).toEqual([
      'ran on status 130',
      ['INTERNAL', kind],
    ]);
  });

  const LISTEN = `process.once('SIGINT', () => setTimeout(() => { span('CLIENT'); process.kill(process.pid, 'SIGINT'); }, 20));`;

  test.each([
    ['before', `${LISTEN} span('INTERNAL');`],
    ['after', `span('INTERNAL'); ${LISTEN}`],
  ])('delivers beside a listener that the app adds %s its first span', async (_name, body) => {
    expect(await play(`${body} interrupt();`, WITHOUT_TERMINAL)).toEqual([
      'ran on status 130',
      ['INTERNAL', 'CLIENT'],
    ]);
  });

  test.each([
    ['INTERNAL', '200'],
    ['SERVER', '5000'],
  ])('after a %s span without a terminal, a batch waits %s ms', async (kind, millis) => {
    const body = `const real = setTimeout; globalThis.setTimeout = (run, millis) => say(millis) && real(run, millis);
      span('${kind}'); globalThis.setTimeout = real; clearInterval(alive);`;
    expect(await play(body, WITHOUT_TERMINAL, '')).toEqual([`${millis} status 0`, [kind]]);
  });
});

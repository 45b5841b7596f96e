// Times the masking of ordinary URLs in this checkout and in a commit: `node bench/masking.mjs <commit> [rounds]`.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'rolldown';

const [commit, rounds = '21'] = process.argv.slice(2);
if (commit === undefined || !(Number(rounds) >= 1)) {
  console.error('Usage: node bench/masking.mjs <commit> [rounds]');
  process.exit(2);
}

const CALLS = 100_000;
const TARGETS = {
  path: (id) => `/api/orders/${id}`,
  slug: (id) => `/blog/how-we-made-our-checkout-faster-${id}`,
  UUID: (id) => `/users/550e8400-e29b-41d4-a716-${`${id}`.padStart(12, '0')}/cart`,
  query: (id) => `/api/orders?page=${id}&limit=20&sort=name`,
};
const USES = { incoming: 'maskTarget(target).path', outgoing: "maskUrl('http://shop.test', target)" };

const root = fileURLToPath(new URL('..', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'tracehost-masking-'));

async function load(checkout, name) {
  const file = join(folder, `${name}.mjs`);
  await build({ input: join(checkout, 'src/masking/url.ts'), output: { file } });
  return import(pathToFileURL(file));
}

/** A loop of its own for each side, so that V8 optimizes each for one callee. It gives nanoseconds a call. */
function timerOf({ maskTarget, maskUrl }, use, targets) {
  const body = `let length = 0;
    for (let call = 0; call < ${CALLS}; call++) { const target = targets[call % targets.length]; length += ${use}.length; }
    return length; // ${Math.random()}`;
  const loop = new Function('maskTarget', 'maskUrl', 'targets', body);
  return () => {
    const start = process.cpuUsage();
    loop(maskTarget, maskUrl, targets);
    const { user, system } = process.cpuUsage(start);
    return ((user + system) * 1000) / CALLS;
  };
}

const median = (values) => Math.round(values.toSorted((a, b) => a - b)[values.length >> 1]);

try {
  const input = execFileSync('git', ['archive', commit, 'src'], { cwd: root, maxBuffer: 1e9 });
  execFileSync('tar', ['-x', '-C', folder], { input });
  const sides = [await load(folder, 'before'), await load(root, 'now')];
  const rows = {};
  for (const [useName, use] of Object.entries(USES))
    for (const [name, write] of Object.entries(TARGETS)) {
      // Flat strings, as the HTTP parser makes them.
      const targets = Array.from({ length: 1000 }, (_, id) => Buffer.from(write(id)).toString('latin1'));
      const timers = sides.map((side) => timerOf(side, use, targets));
      const times = Array.from({ length: Number(rounds) + 1 }, () => timers.map((time) => time())).slice(1);
      const [before, now] = [0, 1].map((side) => median(times.map((round) => round[side])));
      rows[`${useName} ${name}`] = { [`${commit} (ns)`]: before, 'now (ns)': now };
    }
  console.table(rows);
} finally {
  rmSync(folder, { recursive: true });
}

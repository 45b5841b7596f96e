// Sends waves of callers to every route before, during and after a restart, and prints which of them failed.
const { setTimeout: sleep } = require('node:timers/promises');
const library = require('./load.cjs');
const { get, startCallers } = require('./requests.cjs');
const { beforeRestart, connect, routes } = require('./scenarios.cjs');

const waitsWhileDown = process.argv[2] !== 'fail';
const haltsWhenIdle = process.argv[3] === 'idle';
const control = (action) => get(process.env.CONTROL_PORT, action, false);

async function main() {
  await beforeRestart?.(library);
  const callers = await startCallers();
  const names = Object.keys(routes);
  const connections = {};
  const failed = Object.fromEntries(names.map((name) => [name, {}]));

  /** `called` resolves when every caller has called, and `done` with whether all have succeeded. */
  function send(wave) {
    let succeeded = true;
    const sent = [];
    const call = (name) => async (tag) => {
      connections[name] ??= connect(library);
      failed[name][tag] = false;
      try {
        await routes[name](connections[name], tag);
      } catch {
        failed[name][tag] = true;
        succeeded = false;
      }
    };
    const called = names.map(
      (name) => new Promise((resolve) => sent.push(callers.send(name, wave, call(name), resolve))),
    );
    return { called: Promise.all(called), done: Promise.all(sent).then(() => succeeded) };
  }

  await send('before').done;
  const during = send('during');
  await (haltsWhenIdle ? during.done : during.called);
  await control('halt');
  const down = send('down');
  await (waitsWhileDown ? down.called : down.done);
  await control('resume');
  await Promise.all([during.done, down.done]);
  // A client may need some calls, and some time, to find out that the server is back.
  for (let attempt = 0; attempt < 20 && !(await send(`back${attempt}`).done); attempt++)
    await sleep(50 * attempt);
  await send('after').done;

  for (const connection of Object.values(connections)) await connection.close();
  callers.close();
  console.log(JSON.stringify(failed));
}

main();

// Promises that the app holds, watched or not. The arguments say whether they are, and whether the app listens.
const [isWatched, listens] = ['watched', 'listens'].map((word) => process.argv.includes(word));
const { watchPromise } = require('tracehost/instrument');

const events = [];
const seen = {};
if (listens) {
  process.on('unhandledRejection', ({ message }) => events.push(`unhandled: ${message}`));
  process.on('rejectionHandled', () => events.push('handled after all'));
}
process.on('exit', () => console.log(JSON.stringify({ events, seen })));

function watched(name, promise) {
  function note(error) {
    seen[name] = error?.message ?? error ?? 'fulfilled';
  }
  if (isWatched) watchPromise(promise, note);
  return promise;
}

const turn = () => new Promise((resolve) => setTimeout(resolve, 1));
const failing = (name) => turn().then(() => Promise.reject(new TypeError(name)));

async function main() {
  watched('never', new Promise(() => {}));
  await watched(
    'value',
    turn().then(() => '<rejected>'),
  );
  await watched('caught', failing('caught')).catch(() => {});
  await watched('at once', Promise.reject(new Error('at once'))).catch(() => {});
  await watched('no error', Promise.reject(7)).catch(() => {});
  await watched('adopted', new Promise((resolve) => turn().then(() => resolve(failing('adopted'))))).catch(
    () => {},
  );
  const late = watched('late', failing('late'));
  while (events.length === 0) await turn();
  await late.catch(() => {});
  await turn();
}

main();

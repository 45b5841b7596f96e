// Plays the scenarios of `lines.cjs` all at once and several times, so that most of them wait for a connection.
const { inTrace } = require('./common.cjs');

require('./lines.cjs')(require('./load.cjs')).then(async ({ scenarios, close }) => {
  const round = () => Object.entries(scenarios).map(([name, work]) => inTrace(name, work));
  const results = await Promise.all([...round(), ...round(), ...round()]);
  await close();
  console.log(JSON.stringify(results.flatMap((result) => result?.error ?? [])));
});

// `node bundle.cjs entry outfile` bundles with webpack, and prints its errors and warnings as a list.
const { basename, dirname } = require('node:path');
const webpack = require('webpack');

const [entry, outfile] = process.argv.slice(2);
const isModule = outfile.endsWith('.mjs');
const config = {
  mode: 'production',
  target: 'node20.12',
  entry,
  output: { path: dirname(outfile), filename: basename(outfile), module: isModule },
  experiments: { outputModule: isModule },
  optimization: { minimize: false },
};

webpack(config, (error, stats) => {
  if (error) throw error;
  const { errors, warnings } = stats.compilation;
  console.log(JSON.stringify([...errors, ...warnings].map(({ message }) => message)));
});

// `main.mjs <collector URL> <flush|end|exit>`
import process from 'node:process';
import { forceFlush } from 'tracehost';
import { setUp, smoke } from './smoke.mjs';

const [url, ending] = process.argv.slice(2);
setUp(url);
smoke().then(async (result) => {
  console.log(JSON.stringify(result));
  if (ending === 'flush') await forceFlush();
  if (ending === 'exit') process.exit(0);
});

// Bundled, so that only `modules` can reach the library. Its argument says in which form the library is given.
import 'tracehost/register';
import Redis, * as namespace from 'ioredis';
import { instrument } from 'tracehost/instrument';
import { addressOf, inTrace } from './common.cjs';

const FORMS = {
  default: Redis,
  namespace,
  classes: { Redis, Pipeline: Redis.Pipeline },
  wrong: { Cluster: Redis.Cluster },
};

async function main() {
  try {
    instrument({ modules: { ioredis: FORMS[process.argv[2]] } });
  } catch (error) {
    return console.log(JSON.stringify({ refusal: error.message }));
  }
  const client = new Redis({ ...addressOf('redis'), lazyConnect: true });
  await inTrace('lazy', () => client.get('a'));
  client.disconnect();
  console.log('{}');
}

main();

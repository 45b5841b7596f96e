const { once } = require('node:events');
const { Redis } = require('./load.cjs');
const { addressOf, playEach, sixTimes } = require('./common.cjs');

const client = new Redis(addressOf('redis'));
const gets = [1, 2, 3, 4, 5, 6].map((id) => ['get', `loops:user:${id}`]);

once(client, 'ready')
  .then(() =>
    playEach({
      loop: () => sixTimes((id) => client.get(`loops:user:${id}`)),
      pipeline: () => client.pipeline(gets).exec(),
      multi: () => client.multi(gets).exec(),
      async 'multi without a pipeline'() {
        await client.multi({ pipeline: false });
        await sixTimes((id) => client.get(`loops:user:${id}`));
        await client.exec();
      },
      scan: () => sixTimes(() => client.scan(0)),
    }),
  )
  .finally(() => client.disconnect());

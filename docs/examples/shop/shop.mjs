// A shop serves three checkouts at once: one card is declined, and one cart is slow. Run it with `npm start`, which is
// `node --import tracehost/auto` with the waterfall as the exporter. The HTTP spans come from that flag alone.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { traced } from 'tracehost';
import { totalOf } from './prices.mjs';

// The services and the customers, in a process that is not traced.
const town = fork(new URL('town.mjs', import.meta.url), { execArgv: [] });
const [origin] = await once(town, 'message');

const charge = traced('charge card', async (amount) => {
  const response = await fetch(`${origin}/charges`, { method: 'POST', body: String(amount) });
  if (!response.ok) throw new Error(`card declined for ${amount} EUR`);
});

const shop = createServer(async (request, response) => {
  try {
    const total = await totalOf(await json(request), origin);
    await charge(total);
    response.end(`paid ${total} EUR`);
  } catch (error) {
    response.writeHead(402).end(error.message);
  }
});

await once(shop.listen(0, '127.0.0.1'), 'listening');
town.send(`http://127.0.0.1:${shop.address().port}/checkout`);
await once(town, 'exit');
shop.close();

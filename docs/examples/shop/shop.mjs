// A shop serves three checkouts at once, and one card is declined. Run it with `npm start`, which is
// `node --import tracehost/auto` with the waterfall as the exporter. The two POST spans come from that flag alone.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { startActiveSpan, traced } from 'tracehost';

const PRICES = { tea: 4, mug: 9, kettle: 35, piano: 4200 };

// The bank and the customers, in a process that is not traced.
const town = fork(new URL('town.mjs', import.meta.url), { execArgv: [] });
const [bankUrl] = await once(town, 'message');

const reserve = (item) => startActiveSpan(`reserve ${item}`, () => sleep(4 * item.length));

const charge = traced('charge card', async (amount) => {
  await startActiveSpan('check for fraud', () => sleep(8));
  const response = await fetch(bankUrl, { method: 'POST', body: String(amount) });
  const answer = await response.text();
  if (!response.ok) throw new Error(`card ${answer} for ${amount} EUR`);
});

const shop = createServer(async (request, response) => {
  try {
    const cart = await json(request);
    await startActiveSpan('reserve stock', () => Promise.all(cart.map(reserve)));
    const total = cart.reduce((sum, item) => sum + PRICES[item], 0);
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

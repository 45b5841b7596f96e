// Stand-ins for what the shop calls: a price list, and a bank that declines anything over 1,000.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

const PRICES = { 1: 4, 2: 9, 3: 35, 4: 3, 5: 12, 6: 7, 7: 4200 };

const services = createServer(async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://services');
  const body = await text(request);
  await sleep(20);
  if (pathname === '/charges') return response.writeHead(Number(body) <= 1000 ? 200 : 402).end();
  // `/prices/2` gives one price, and `/prices?ids=2,3` a list.
  const list = searchParams.get('ids')?.split(',');
  response.end(JSON.stringify(list?.map((id) => PRICES[id]) ?? PRICES[pathname.split('/')[2]]));
});
await once(services.listen(0, '127.0.0.1').unref(), 'listening');

export const origin = `http://127.0.0.1:${services.address().port}`;

// The world around the shop: a bank that declines anything over 1,000, and three customers.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

const bank = createServer(async (request, response) => {
  const isApproved = Number(await text(request)) <= 1000;
  await sleep(25);
  response.writeHead(isApproved ? 200 : 402).end(isApproved ? 'approved' : 'declined');
});
await once(bank.listen(0, '127.0.0.1'), 'listening');
process.send(`http://127.0.0.1:${bank.address().port}/charges`);
const [shopUrl] = await once(process, 'message');

const carts = [['tea', 'mug'], ['piano'], ['kettle', 'tea', 'mug']];
const answers = await Promise.all(
  carts.map(async (cart) => {
    const response = await fetch(shopUrl, { method: 'POST', body: JSON.stringify(cart) });
    return `${cart.join(' + ')}: ${response.status} ${await response.text()}`;
  }),
);
console.log(`Three checkouts ran at once; the failure is on purpose.\n  ${answers.join('\n  ')}`);
bank.close();
process.disconnect();

// The world around the shop: its services, and three customers.
import { once } from 'node:events';
import { origin } from './services.mjs';

process.send(origin);
const [shopUrl] = await once(process, 'message');

const carts = [[1, 2], [7], [1, 2, 3, 4, 5, 6]];
const answers = await Promise.all(
  carts.map(async (cart) => {
    const response = await fetch(shopUrl, { method: 'POST', body: JSON.stringify(cart) });
    return `[${cart}]: ${response.status} ${await response.text()}`;
  }),
);
console.log(`Three checkouts ran at once; the failure is on purpose.\n  ${answers.join('\n  ')}`);
process.disconnect();

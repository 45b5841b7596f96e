// A shop on loopback serves three checkouts at once. One card is declined.
// Each checkout prints as a waterfall when it ends. Run it with `npm start`.
import { once } from 'node:events';
import { appendFile, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json, text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  BasicTracerProvider,
  SimpleSpanProcessor,
  SpanKind,
  startActiveSpan,
  traced,
  WaterfallExporter,
} from 'tracehost';

new BasicTracerProvider({
  resource: { 'service.name': 'shop' },
  spanProcessors: [new SimpleSpanProcessor(new WaterfallExporter())],
}).register();

const folder = await mkdtemp(join(tmpdir(), 'tracehost-shop-'));
await writeFile(join(folder, 'prices.json'), JSON.stringify({ tea: 4, mug: 9, kettle: 35, piano: 4200 }));

// Stands in for a bank: it takes its time, and declines anything over 1,000.
const bank = createTcpServer((socket) => {
  socket.once('data', async (amount) => {
    await sleep(25);
    socket.end(Number(amount) > 1000 ? 'declined' : 'approved');
  });
});

const readPrices = traced('read prices', async () =>
  JSON.parse(await readFile(join(folder, 'prices.json'), 'utf8')),
);

const reserve = (item) => startActiveSpan(`reserve ${item}`, () => sleep(4 * item.length));

const charge = traced('charge card', async (amount) => {
  await startActiveSpan('check for fraud', () => sleep(8));
  const answer = await startActiveSpan('ask bank', { kind: SpanKind.CLIENT }, () => {
    const socket = connect(bank.address().port, '127.0.0.1');
    socket.write(String(amount));
    return text(socket);
  });
  if (answer !== 'approved') throw new Error(`card ${answer} for ${amount} EUR`);
});

async function checkout(cart) {
  const prices = await readPrices();
  await startActiveSpan('reserve stock', () => Promise.all(cart.map(reserve)));
  const total = cart.reduce((sum, item) => sum + prices[item], 0);
  await charge(total);
  await startActiveSpan('write receipt', () =>
    appendFile(join(folder, 'receipts.log'), `${cart} ${total}\n`),
  );
  return total;
}

const shop = createServer(async (request, response) => {
  try {
    const total = await startActiveSpan('POST /checkout', { kind: SpanKind.SERVER }, async ({ span }) => {
      const cart = await json(request);
      span.setAttribute('cart.items', cart.length);
      return checkout(cart);
    });
    response.end(`paid ${total} EUR`);
  } catch (error) {
    response.writeHead(402).end(error.message);
  }
});

await Promise.all([bank, shop].map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));

const carts = [['tea', 'mug'], ['piano'], ['kettle', 'tea', 'mug']];
const answers = await Promise.all(
  carts.map(async (cart) => {
    const url = `http://127.0.0.1:${shop.address().port}/checkout`;
    const response = await fetch(url, { method: 'POST', body: JSON.stringify(cart) });
    return `${cart.join(' + ')}: ${response.status} ${await response.text()}`;
  }),
);
console.log(`Three checkouts ran at once; the failure is on purpose.\n  ${answers.join('\n  ')}`);

bank.close();
shop.close();
await rm(folder, { recursive: true });

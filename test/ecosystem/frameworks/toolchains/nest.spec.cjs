// Decorators are applied by hand, so that Jest needs no compiler.
require('tracehost/auto');
const { Controller, Get } = require('@nestjs/common');
const { Test } = require('@nestjs/testing');
const request = require('supertest');
const { startActiveSpan } = require('tracehost');

class Orders {
  list() {
    return startActiveSpan('list orders', async () => ['7']);
  }
}
Get()(Orders.prototype, 'list', Object.getOwnPropertyDescriptor(Orders.prototype, 'list'));
Controller('orders')(Orders);

test('the app answers', async () => {
  const app = (await Test.createTestingModule({ controllers: [Orders] }).compile()).createNestApplication();
  await app.listen(0, '127.0.0.1');
  await request(await app.getUrl())
    .get('/orders')
    .expect(200, ['7']);
  await app.close();
});

// The same app for every version of Express. Each path holds the value `v4lue`, which no span's name may.
import { visit } from './visit.mjs';

export function serve(express) {
  const ok = (_request, response) => response.end();
  const broken = () => {
    throw new RangeError('broken');
  };
  const items = express.Router().get('/items/:item', ok).get('/', ok).get('/broken/:id', broken);
  const admin = express().use('/shops/:shop', items);
  const wrapped = express.Router().get('/:id', ok);
  const app = express()
    .use((_request, _response, next) => setImmediate(next))
    .use('/users/:user', (_request, _response, next) => next())
    .get('/orders/:id', ok)
    .all('/any/:id', ok)
    .get('/teapot', (_request, _response, next) =>
      next(Object.assign(new Error('no coffee'), { status: 418 })),
    )
    .get('/body', () => JSON.parse('password=v4lue'))
    .get('/twice', broken, (_error, _request, _response, next) => next(new TypeError('worse')))
    .use('/users/:user', express.Router().use('/carts', items))
    .use('/static', items)
    .use('/admin/:tenant', admin)
    .use('/wrapped/:tenant', (request, response, next) => wrapped(request, response, next))
    .use(/^\/re\w+/, items)
    .use((error, _request, response, _next) => response.status(error.status ?? 500).end());
  const server = app.listen(0, '127.0.0.1', () =>
    visit(server, [
      '/orders/v4lue',
      '/any/v4lue',
      '/users/v4lue/carts/items/v4lue',
      '/static',
      '/admin/v4lue/shops/v4lue2/items/v4lue',
      '/wrapped/v4lue/v4lue',
      '/rev4lue/items/v4lue',
      '/static/broken/v4lue',
      '/teapot',
      '/body',
      '/twice',
      '/missing/v4lue',
    ]),
  );
}

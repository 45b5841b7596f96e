const { setImmediate } = require('node:timers/promises');
const { SECRET, atLeast, mark } = require('./common.cjs');
const { serve } = require('./serving.cjs');

function routerOf({ initTRPC, TRPCError }) {
  const { router, procedure } = initTRPC.create({ isDev: false });
  const text = procedure.input(String);
  const routes = router({
    user: router({
      get: text.query(({ input }) => setImmediate().then(() => mark('in procedure') ?? input)),
    }),
    save: text.mutation(({ input }) => input),
    broken: procedure.query(() => Promise.reject(new RangeError('out of stock'))),
    strict: text.query(({ input }) => {
      throw new TRPCError({ code: 'BAD_REQUEST', message: `No order ${input}` });
    }),
    careful: procedure.query(() =>
      routes
        .createCaller({})
        .broken()
        .catch(() => 'none'),
    ),
    tagged: text.query(({ input }) => setImmediate().then(() => mark(input))),
    ...(atLeast('11') && { joined: procedure.concat(procedure).query(() => 1) }),
  });
  return routes;
}

exports.routerOf = routerOf;

exports.open = async (library) => {
  const { send, close } = await serve(library.createHTTPHandler({ router: routerOf(library) }));
  const scenarios = {
    query: () => send(`/user.get?input="${SECRET}"`),
    mutation: () => send('/save', SECRET),
    throws: () => send('/broken'),
    refused: () => send(`/strict?input="${SECRET}"`),
    batch: () => send('/user.get,user.get?batch=1&input={}'),
    'batch with a failure': () => send('/user.get,broken?batch=1&input={}'),
    'handled inner failure': () => send('/careful'),
    ...(atLeast('11') && { joined: () => send('/joined') }),
  };
  return { scenarios, close };
};

exports.connect = (library) => ({ caller: routerOf(library).createCaller({}), close() {} });

exports.routes = { caller: ({ caller }, tag) => caller.tagged(tag) };

exports.modules = ({ initTRPC }) => ({ trpc: { initTRPC } });

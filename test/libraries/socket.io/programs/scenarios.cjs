const { SECRET } = require('./common.cjs');

exports.open = async (library) => {
  const { client, next, ask, close } = await require('./chat.cjs')(
    library,
    process.env.TRANSPORT ?? 'websocket',
  );
  const scenarios = {
    order: () => ask('order', SECRET),
    broken: () => ask('broken', SECRET),
    single: () => ask('single', SECRET),
    forbidden: () => client.emit('forbidden') && next('refused'),
    unheard: () => void client.emit(SECRET, () => {}),
    later: () => ask('later', SECRET),
  };
  return { scenarios, close };
};

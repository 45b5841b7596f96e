const { startService } = require('./service.cjs');

module.exports = async (library) => {
  const { client, close } = await startService(library, 'tcp');
  const send = (text) => library.rx.lastValueFrom(client.send('length', text));
  return { operations: { send }, close };
};

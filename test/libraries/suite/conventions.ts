// What the spans of several libraries have in common.

const server = (system, namespace, port) => ({
  'db.system.name': system,
  'db.namespace': namespace,
  'server.address': '127.0.0.1',
  'server.port': port,
});

/** Gives the attributes of a statement on that server. */
export const sqlOn = (system, namespace, port) => (summary, text) => ({
  ...server(system, namespace, port),
  'db.query.summary': summary,
  'db.query.text': text,
});

/** Gives the attributes of a command on that server. A batch has a size and no text. */
export const redisOn = (port) => (text, batchSize?) => ({
  ...server('redis', '0', port),
  'db.operation.name': text.split(' ')[0],
  ...(batchSize ? { 'db.operation.batch.size': batchSize } : { 'db.query.text': text }),
});

/** What is under a request that makes two calls, with a span of its own between them. */
export const twoSelects = (tag) => [tag, `select ? as ${tag}`, `select ? as ${tag}`];
export const getAndExists = (tag) => [`GET ${tag}`, tag, `EXISTS ${tag}`];

export const DATABASE_KEYS = ['db.system.name', 'db.query.text'];

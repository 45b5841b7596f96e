const { SECRET, mark } = require('./common.cjs');
const { serve } = require('./serving.cjs');
const { clientOn, linkedClient, serverOf, use } = require('./tools.cjs');

exports.open = async (library) => {
  const { origin, close } = await serve(async (request, response) => {
    const transport = new library.StreamableHTTPServerTransport({ enableJsonResponse: true });
    await serverOf(library).connect(transport);
    await transport.handleRequest(request, response);
  });
  // A server without sessions has no stream for the client to listen on.
  const fetch = (url, options) =>
    options.method === 'GET' ? new Response(null, { status: 405 }) : globalThis.fetch(url, options);
  let remote;
  let linked;
  const scenarios = {
    async connect() {
      remote = await clientOn(library, new library.StreamableHTTPClientTransport(new URL(origin), { fetch }));
    },
    tool: () => use(remote, 'echo', SECRET),
    throws: () => use(remote, 'broken'),
    refusing: () => use(remote, 'refusing', SECRET),
    'unknown method': () => remote.readResource({ uri: `file:///${SECRET}` }),
    async 'connect without HTTP'() {
      linked = await linkedClient(library);
    },
    'tool without HTTP': () => use(linked, 'echo', SECRET, { onprogress: () => mark('on progress') }),
    'throws without HTTP': () => use(linked, 'broken'),
    'wrong argument': () => use(linked, 'echo', [SECRET]),
  };
  return { scenarios, close };
};

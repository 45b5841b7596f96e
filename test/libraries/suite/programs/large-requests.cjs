// The large operations of any web framework. Its `server` throws an error with the text of `thrown()` at `/broken`,
// and parses a JSON body at `/json`.
let latest;

exports.thrown = () => {
  const error = new RangeError(latest);
  latest = undefined;
  return error;
};

exports.largeRequests = (server) => {
  const send = async (path, options) =>
    (await fetch(`http://127.0.0.1:${server.address().port}${path}`, options)).arrayBuffer();
  return {
    operations: {
      'thrown error'(text) {
        latest = text;
        return send('/broken');
      },
      'body that is no JSON': (body) =>
        send('/json', { method: 'POST', body, headers: { 'content-type': 'application/json' } }),
    },
    close: () => server.close().closeAllConnections(),
  };
};

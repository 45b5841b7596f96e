import { get } from 'node:http';
import { text } from 'node:stream/consumers';

/** Requests each path in turn, through `fetch` and `node:http` alternately, prints the statuses, and closes the server. */
export async function visit(server, paths) {
  const statuses = [];
  for (const [index, path] of paths.entries()) {
    const url = `http://127.0.0.1:${server.address().port}${path}`;
    const response = await (index % 2 ? fetch(url) : new Promise((resolve) => get(url, resolve)));
    await text(response.body ?? response);
    statuses.push(response.status ?? response.statusCode);
  }
  console.log(statuses.join());
  server.close();
  server.closeAllConnections();
}

// The headers of a request that were given as an array, or with `Expect`. Node writes those out as it makes the request,
// and keeps the text until the request has a socket.
import type { ClientRequest } from 'node:http';
import { builtin } from '../../runtime/builtin.js';
import type { HeaderAccess } from './trace-headers.js';

type Written = ClientRequest & { _header: string; outputData: { data: unknown }[]; outputSize: number };

const linesOf = (request: ClientRequest): string[] => (request as Written)._header.split('\r\n').slice(0, -2);
const isNamed = (line: string, name: string): boolean => line.toLowerCase().startsWith(`${name}:`);

function set(request: ClientRequest, name: string, value?: string): void {
  const written = request as Written;
  const lines = linesOf(request).filter((line) => !isNamed(line, name));
  if (value !== undefined) {
    const { validateHeaderName, validateHeaderValue } = builtin('node:http');
    validateHeaderName(name);
    validateHeaderValue(name, value);
    lines.push(`${name}: ${value}`);
  }
  const head = `${lines.join('\r\n')}\r\n\r\n`;
  // With `Expect`, the text is queued already.
  const queued = written.outputData[0];
  if (queued?.data === written._header) {
    queued.data = head;
    written.outputSize += head.length - written._header.length;
  }
  written._header = head;
}

export const FINAL_HEAD: HeaderAccess<ClientRequest> = {
  get(request, name): string | undefined {
    const lines = linesOf(request).filter((line) => isNamed(line, name));
    return lines.length === 0 ? undefined : lines.map((line) => line.slice(name.length + 1).trim()).join(',');
  },
  set,
  add: set,
};

// Remote calls, and the calls inside a request.
import { onDemand } from '../../../runtime/on-demand.js';
import type { LibraryInfo } from '../../library-info.js';

// biome-ignore format: a library is one line.
export const CALLS: Record<string, LibraryInfo> = {
  /** A span for each operation that is executed or refused, such as `query GetUser` */
  graphql: { read: () => onDemand<typeof import('../graphql/index.js')>().default, packages: { graphql: ['15.0.0', '17.2.0'] }, hasEsBuild: true, channels: ['tracing:graphql:parse:start', 'tracing:graphql:validate:start', 'tracing:graphql:execute:start', 'tracing:graphql:subscribe:start'] },

  /** A client and a server span for each call, such as `shop.Orders/Get` */
  grpc: { read: () => onDemand<typeof import('../grpc/index.js')>().default, packages: { '@grpc/grpc-js': ['1.8', '1.14.7'] } },

  /** A span for each operation that is executed or refused, such as `query GetUser` */
  'graphql-yoga': { read: () => onDemand<typeof import('../graphql/yoga.js')>().default, packages: { 'graphql-yoga': ['5.20.0', '6.2.0'] }, hasEsBuild: true },

  /** A span for each procedure, such as `query user.get` */
  trpc: { read: () => onDemand<typeof import('../trpc.js')>().default, packages: { '@trpc/server': ['10.0.0', '11.37.2'] }, hasEsBuild: true },

  /** A span for each request on both sides, such as `tools/call search` */
  mcp: { read: () => onDemand<typeof import('../mcp.js')>().default, packages: { '@modelcontextprotocol/sdk': ['1.24.0', '1.32.3'], '@modelcontextprotocol/server': ['2.0.0', '2.6.0'], '@modelcontextprotocol/client': ['2.0.0', '2.6.0'] }, hasEsBuild: true },

  /** A trace for each event that the server handles, such as `process order` */
  'socket.io': { read: () => onDemand<typeof import('../socket-io.js')>().default, packages: { 'socket.io': ['4.0.0', '4.8.4'] } },

  /** No spans. A client's messages are outside the trace that opened it. */
  ws: { read: () => onDemand<typeof import('../ws.js')>().default, packages: { ws: ['4.0.0', '8.23.4'] } },
};

// Remote calls, and the calls inside a request.
import { onDemand } from '../../../runtime/on-demand.js';
import type { Listing } from '../../listing.js';

// biome-ignore format: a library is one line.
export const CALLS: Record<string, Listing> = {
  // TO PORT: /** A span for each operation that is executed, such as `query GetUser` */
  // TO PORT: graphql: { read: () => ON_DEMAND<typeof import('../graphql.js')>().default, packages: { graphql: ['15.0.0', '17.1.0'] }, hasEsBuild: true, channels: ['tracing:graphql:execute:start', 'tracing:graphql:subscribe:start'] },

  // TO PORT: /** A client and a server span for each call, such as `shop.Orders/Get` */
  // TO PORT: grpc: { read: () => ON_DEMAND<typeof import('../grpc/index.js')>().default, packages: { '@grpc/grpc-js': ['1.8', '1.14.7'] } },
};

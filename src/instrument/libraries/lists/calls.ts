// Remote calls, and the calls inside a request.
import { onDemand } from '../../../runtime/on-demand.js';
import type { Listing } from '../../listing.js';

// biome-ignore format: a library is one line.
export const CALLS: Record<string, Listing> = {
  /** A span for each operation that is executed or refused, such as `query GetUser` */
  graphql: { read: () => onDemand<typeof import('../graphql/index.js')>().default, packages: { graphql: ['15.0.0', '17.2.0'] }, hasEsBuild: true, channels: ['tracing:graphql:parse:start', 'tracing:graphql:validate:start', 'tracing:graphql:execute:start', 'tracing:graphql:subscribe:start'] },

  /** A client and a server span for each call, such as `shop.Orders/Get` */
  grpc: { read: () => onDemand<typeof import('../grpc/index.js')>().default, packages: { '@grpc/grpc-js': ['1.8', '1.14.7'] } },
};

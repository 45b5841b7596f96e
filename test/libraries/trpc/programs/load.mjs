export { initTRPC, TRPCError } from '@trpc/server';
export { createHTTPHandler } from '@trpc/server/adapters/standalone';

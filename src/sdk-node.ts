// The entry point `tracehost/sdk-node`.
export type { NodeSDKConfiguration } from './setup/node-sdk/configuration.js';
export { NodeSDK } from './setup/node-sdk/node-sdk.js';

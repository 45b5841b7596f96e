export { leaveStandardOutput } from '../../runtime/print.js';
export { fewNames, insideRequest } from '../conventions/inside-request.js';
export { type Peer, peerAt, rpcAttributes } from '../conventions/rpc.js';
export { takeStreams } from '../http/taken-streams.js';

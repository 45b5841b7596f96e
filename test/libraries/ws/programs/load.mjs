export { default as WebSocket } from 'ws';

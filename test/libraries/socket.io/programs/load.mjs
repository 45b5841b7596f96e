export { Server } from 'socket.io';
export { io } from 'socket.io-client';

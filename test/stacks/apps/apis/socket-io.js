import { EventEmitter } from 'node:events';
import { createServer } from 'node:http';
import { Server } from 'socket.io';
import { findBook, port } from './books.js';

EventEmitter.captureRejections = Boolean(process.env.CAPTURE_REJECTIONS);
process.on('unhandledRejection', (error) => io.emit('unhandled', error.message));

const server = createServer((_, res) => res.end());
const io = new Server(server, { path: '/live' });
io.on('connection', (socket) => {
  socket[EventEmitter.captureRejectionSymbol] = (error) => socket.emit('captured', error.message);
  socket.on('book', async ({ id }, answer) => answer(await findBook(id)));
  socket.once('greet', (answer) => answer('Welcome'));
});
server.listen(port, '127.0.0.1');

// Makes a request with `?from=afar` seem to come from another machine.
const { subscribe } = require('node:diagnostics_channel');
const { isMainThread } = require('node:worker_threads');

subscribe('http.server.request.start', ({ request, response, socket }) => {
  if (!isMainThread || !request.url.endsWith('?from=afar')) return;
  Object.defineProperty(socket, 'remoteAddress', { value: '192.0.2.1', configurable: true });
  // The client uses the connection again.
  response.on('finish', () => delete socket.remoteAddress);
});

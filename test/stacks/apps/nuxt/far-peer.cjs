// Makes a connection seem to come from another machine, for a request that asks for that.
const { subscribe } = require('node:diagnostics_channel');
const { isMainThread } = require('node:worker_threads');

subscribe('http.server.request.start', ({ request, response, socket }) => {
  if (!isMainThread || !request.url.endsWith('?from=afar')) return;
  Object.defineProperty(socket, 'remoteAddress', { value: '192.0.2.1' });
  response.shouldKeepAlive = false;
});

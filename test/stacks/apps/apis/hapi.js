import Hapi from '@hapi/hapi';
import { checkVisitor, findBook, port } from './books.js';

const server = Hapi.server({ port, host: '127.0.0.1' });
server.events.on({ name: 'request', channels: 'app' }, (_, { tags }) => console.log(tags));
server.ext('onPreHandler', function checkMember(request, h) {
  checkVisitor(request.headers.visitor);
  return h.continue;
});

const showBook = (request) => findBook(request.params.id); // @hapi-handler
server.route({ method: 'GET', path: '/books/{id}', handler: showBook });
server.route({
  method: 'GET',
  path: '/reset/{token}',
  handler(request) {
    request.log(['shelf', 'warn'], 'Nearly full'); // @hapi-log
    request.log('count', { books: 3 });
    return 'Done';
  },
});
await server.start();

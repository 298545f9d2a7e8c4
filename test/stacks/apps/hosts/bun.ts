import { fillShelf, findBook } from './books.ts';

Bun.serve({
  hostname: '127.0.0.1',
  port: Number(process.env.PORT),
  routes: {
    '/books/:id': async ({ params }) => Response.json(await findBook(params.id)),
    '/shelf': { POST: async (request) => Response.json(await fillShelf(await request.json())) },
    '/old': () => Response.redirect('http://127.0.0.1/new'),
  },
});

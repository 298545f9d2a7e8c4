import { fillShelf, findBook } from './books.ts';

Deno.serve({ hostname: '127.0.0.1', port: Number(process.env.PORT) }, async (request) => {
  const [, name, id] = new URL(request.url).pathname.split('/');
  if (name === 'old') return Response.redirect('http://127.0.0.1/new');
  return Response.json(await (id ? findBook(id) : fillShelf(await request.json())));
});

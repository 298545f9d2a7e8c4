import { Hono } from 'hono';
import { tickwork } from 'tickwork/hono';
import { fillShelf, findBook } from './books.ts';

const app = new Hono();
app.use(tickwork());
app.get('/books/:id', async (c) => c.json(await findBook(c.req.param('id'))));
app.post('/shelf', async (c) => c.json(await fillShelf(await c.req.json())));
app.get('/old', () => Response.redirect('http://127.0.0.1/new'));

const options = { hostname: '127.0.0.1', port: Number(process.env.PORT), fetch: app.fetch };
globalThis.Deno?.serve(options, app.fetch);
export default options;

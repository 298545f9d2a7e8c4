import express from 'express';
import { tickwork } from 'tickwork';
import { fillShelf, findBook } from './books.ts';

const app = express();
app.use(tickwork());
app.get('/books/:id', async (req, res) => res.json(await findBook(req.params.id)));
app.post('/shelf', express.json(), async (req, res) => res.json(await fillShelf(req.body)));
app.get('/old', (_, res) => res.redirect('http://127.0.0.1/new'));
app.listen(Number(process.env.PORT), '127.0.0.1');

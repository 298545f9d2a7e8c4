import { type Request, type Response, Router } from 'express';
import { clock } from 'tickwork';
import { db } from '../db.ts';

export const api = Router();

api.get('/books', findBooks);
api.route('/cart').get(countCart).post(addToCart);

async function findBooks(req: Request, res: Response): Promise<void> {
  const { rows } = await db.query(
    'SELECT id, title, year, price FROM books WHERE title ILIKE $1 ORDER BY title',
    [`%${req.query.title ?? ''}%`],
  );
  res.json(rows);
}

function countCart(req: Request, res: Response): void {
  res.json({ items: Object.values(req.session.cart ?? {}).reduce((sum, n) => sum + n, 0) });
}

function addToCart(req: Request, res: Response): void {
  const bookId: unknown = req.body?.bookId;
  if (typeof bookId !== 'number' || !Number.isInteger(bookId)) {
    res.status(422).json({ error: 'bookId must be a whole number' });
    return;
  }
  const cart = (req.session.cart ??= {});
  cart[bookId] = (cart[bookId] ?? 0) + 1;
  clock.debug('Added to the cart', { bookId, cart });
  countCart(req, res);
}

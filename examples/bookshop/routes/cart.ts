import { type Request, type Response, Router } from 'express';
import { clock } from 'tickwork';
import { type Book, db } from '../db.ts';

export const cart = Router();

cart.get('/cart', showCart);
cart.post('/checkout', checkOut);

async function showCart(req: Request, res: Response): Promise<void> {
  const quantities = req.session.cart ?? {};
  const { rows } = await db.query<Book>('SELECT * FROM books WHERE id = ANY($1) ORDER BY title', [
    Object.keys(quantities).map(Number),
  ]);
  const lines = rows.map(({ id, title, price }) => ({
    title,
    price,
    quantity: quantities[id] ?? 0,
  }));
  const total = lines.reduce((sum, line) => sum + Number(line.price) * line.quantity, 0).toFixed(2);

  clock.tab('Cart').counters({ Lines: lines.length, Total: total }).table('Lines', lines);
  res.render('cart', { title: 'Cart', lines, total });
}

/** The demo customer wants two copies of a book of which one is left. */
async function checkOut(req: Request, res: Response): Promise<void> {
  const quantities = req.session.cart ?? {};
  const client = await db.connect();
  try {
    await client.query('BEGIN');
    await client.query('INSERT INTO orders (customer_id, lines) VALUES ($1, $2)', [
      req.session.customerId,
      quantities,
    ]);
    await client.query(
      `UPDATE stock SET copies = copies - wanted.quantity
       FROM unnest($1::int[], $2::int[]) AS wanted (book_id, quantity)
       WHERE stock.book_id = wanted.book_id`,
      [Object.keys(quantities), Object.values(quantities)],
    );
    await client.query('COMMIT');
  } catch (cause) {
    await client.query('ROLLBACK');
    throw new Error('The order could not be placed', { cause });
  } finally {
    client.release();
  }
  req.session.cart = {};
  res.redirect(303, '/cart');
}

import { type NextFunction, type Request, type Response, Router } from 'express';
import { clock } from 'tickwork';
import { type Customer, db } from '../db.ts';

declare module 'express-session' {
  interface SessionData {
    customerId: number;
    /** Quantities by book id. */
    cart: Record<string, number>;
  }
}

export const account = Router();

account.get('/account', showAccount);
account.post('/login', logIn);

/** Runs for every page, which makes its query a candidate for a cache. */
export async function loadCustomer(req: Request, res: Response, next: NextFunction): Promise<void> {
  // A new visitor is the demo customer, who has two books in the cart.
  const id = (req.session.customerId ??= 1);
  req.session.cart ??= { 1: 1, 4: 2 };

  const { rows } = await db.query<Customer>('SELECT id, name, email FROM customers WHERE id = $1', [
    id,
  ]);
  res.locals.customer = rows[0];
  if (rows[0]) clock.user(rows[0]);
  next();
}

function showAccount(_req: Request, res: Response): void {
  res.render('account', { title: 'Account' });
}

async function logIn(req: Request, res: Response): Promise<void> {
  const { email = '', password = '' } = req.body ?? {};
  const { rows } = await db.query<Customer>(
    'SELECT id FROM customers WHERE email = $1 AND password_hash = md5($2)',
    [email, password],
  );
  if (!rows[0]) {
    clock.warning('Sign-in refused', { email });
    res.status(401).render('message', { title: 'Not signed in', text: 'Wrong email or password.' });
    return;
  }
  req.session.customerId = rows[0].id;
  res.redirect(303, '/account');
}

import { fileURLToPath } from 'node:url';
import express, { type NextFunction, type Request, type Response } from 'express';
import session from 'express-session';
import { tickwork } from 'tickwork';
import { redis } from './redis.ts';
import { account, loadCustomer } from './routes/account.ts';
import { api } from './routes/api.ts';
import { bestsellers } from './routes/bestsellers.ts';
import { books } from './routes/books.ts';
import { cart } from './routes/cart.ts';
import { faults } from './routes/faults.ts';
import { newsletter } from './routes/newsletter.ts';
import { reviews } from './routes/reviews.ts';
import { PAGES } from './tour.ts';

const folder = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

export const app = express();

app.use(tickwork()); // The one line.

app.set('view engine', 'ejs');
app.set('views', folder('views'));
app.use(express.static(folder('public')));
app.use(express.json(), express.urlencoded());
app.use(session({ secret: 'demo-session-secret', resave: false, saveUninitialized: false }));
app.use(loadCustomer, countVisit);

app.get('/', showHome);
app.use('/books', books);
app.use('/api', api);
app.use('/faults', faults);
app.use(account, cart, reviews);
if (redis) app.use(bestsellers(redis), newsletter(redis));
app.use(showError);

async function countVisit(req: Request, res: Response, next: NextFunction): Promise<void> {
  res.cookie('currency', 'EUR');
  await redis?.hincrby('bookshop:visits', req.path, 1);
  next();
}

function showHome(_req: Request, res: Response): void {
  res.render('home', { title: 'Bookshop', pages: PAGES, hasRedis: Boolean(redis) });
}

function showError(error: Error, _req: Request, res: Response, _next: NextFunction): void {
  res.status(500).render('message', { title: 'Something went wrong', text: error.message });
}

/** One small fault on each page. `/faults` links to them all. */
import { scryptSync } from 'node:crypto';
import { type Request, type Response, Router } from 'express';
import { db } from '../db.ts';
import { redis } from '../redis.ts';
import { FAULTS } from '../tour.ts';

export const faults = Router();

faults.get('/', listFaults);
faults.get('/serial-awaits', showTotals);
faults.get('/http-n-plus-one', countAllCopies);
faults.get('/duplicate-http', checkStockTwice);
faults.get('/failed-http', askForMissingBook);
faults.get('/http-in-transaction', reserveCopy);
faults.get('/leaked-connection', countOrders);
faults.get('/large-result', countReviews);
faults.get('/sync-call', hashPassword);
faults.get('/redis-keys', listKeys);

function listFaults(_req: Request, res: Response): void {
  res.render('home', { title: 'More faults', pages: FAULTS, hasRedis: Boolean(redis) });
}

function say(res: Response, text: string): void {
  res.render('message', { title: 'Now look at its finding', text });
}

async function copiesOf(bookId: number | string): Promise<number> {
  const response = await fetch(`${process.env.WAREHOUSE_URL}/stock/${bookId}`);
  return ((await response.json()) as { copies?: number }).copies ?? 0;
}

/** `pg_sleep` stands for a database that is further away. */
async function showTotals(_req: Request, res: Response): Promise<void> {
  const books = await db.query('SELECT (SELECT count(*) FROM books), pg_sleep(0.06)');
  const authors = await db.query('SELECT (SELECT count(*) FROM authors), pg_sleep(0.06)');
  const orders = await db.query('SELECT (SELECT count(*) FROM orders), pg_sleep(0.06)');
  const counts = [books, authors, orders].map(({ rows }) => rows[0].count);
  say(res, `Books, authors and orders: ${counts.join(', ')}.`);
}

async function countAllCopies(_req: Request, res: Response): Promise<void> {
  let total = 0;
  for (let bookId = 1; bookId <= 8; bookId++) total += await copiesOf(bookId);
  say(res, `The first eight books have ${total} copies.`);
}

async function checkStockTwice(_req: Request, res: Response): Promise<void> {
  const forTheBadge = copiesOf(1);
  const forTheButton = copiesOf(1);
  say(res, `${await forTheBadge} left. You can buy up to ${await forTheButton}.`);
}

async function askForMissingBook(_req: Request, res: Response): Promise<void> {
  say(res, `The warehouse failed, and the page says ${await copiesOf('undefined')} copies.`);
}

async function reserveCopy(_req: Request, res: Response): Promise<void> {
  const client = await db.connect();
  try {
    await client.query('BEGIN');
    await client.query('SELECT id FROM books WHERE id = 1 FOR UPDATE');
    const response = await fetch(`${process.env.WAREHOUSE_URL}/stock/1`);
    say(res, `With the book locked, the warehouse said ${await response.text()}.`);
  } finally {
    await client.query('ROLLBACK').finally(() => client.release());
  }
}

async function countOrders(_req: Request, res: Response): Promise<void> {
  const client = await db.connect();
  const { rows } = await client.query('SELECT count(*) FROM orders');
  // A real leak would empty the pool. This one ends once its profile can no longer change.
  setTimeout(() => client.release(), 12_000);
  say(res, `There are ${rows[0].count} orders. The finding comes 5 seconds after this page.`);
}

async function countReviews(_req: Request, res: Response): Promise<void> {
  const { rows } = await db.query('SELECT id FROM reviews');
  say(res, `There are ${rows.length} reviews.`);
}

function hashPassword(_req: Request, res: Response): void {
  const hash = scryptSync('open sesame', 'salt', 16, { parallelization: 4 });
  say(res, `The password's hash has ${hash.length} bytes.`);
}

async function listKeys(_req: Request, res: Response): Promise<void> {
  const keys = await redis?.keys('bookshop:*');
  say(res, `The shop has ${keys?.length ?? 0} keys in Redis.`);
}

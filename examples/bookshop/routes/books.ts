import { type NextFunction, type Request, type Response, Router } from 'express';
import { clock } from 'tickwork';
import { type Book, db } from '../db.ts';
import { redis } from '../redis.ts';

export const books = Router();

books.get('/', listBooks);
books.get('/fixed', listBooksWithJoin);
books.get('/:id', showBook);

async function listBooks(_req: Request, res: Response): Promise<void> {
  const { rows } = await db.query<Book & { author: string }>('SELECT * FROM books ORDER BY title');

  await clock.span('Load authors', async () => {
    for (const book of rows) {
      const author = await db.query('SELECT name FROM authors WHERE id = $1', [book.author_id]);
      book.author = author.rows[0].name;
    }
  });

  clock.info('Listed the catalogue', { books: rows.length, first: rows[0] });
  res.render('books', { title: 'All books', books: rows });
}

async function listBooksWithJoin(_req: Request, res: Response): Promise<void> {
  const { rows } = await db.query(
    `SELECT books.*, authors.name AS author
     FROM books JOIN authors ON authors.id = books.author_id
     ORDER BY title`,
  );
  clock.info('Listed the catalogue', { books: rows.length, first: rows[0] });
  res.render('books', { title: 'All books', books: rows });
}

async function showBook(req: Request, res: Response, next: NextFunction): Promise<void> {
  const id = Number(req.params.id);
  if (!Number.isInteger(id)) return next();

  const [{ rows }, delivery] = await Promise.all([
    db.query(
      `SELECT books.*, authors.name AS author
       FROM books JOIN authors ON authors.id = books.author_id
       WHERE books.id = $1`,
      [id],
    ),
    fetch(`${process.env.WAREHOUSE_URL}/stock/${id}`).then((response) => response.json()),
  ]);
  if (!rows[0]) return next();

  const recent = `bookshop:recent:${req.session.customerId}`;
  await redis?.pipeline().lpush(recent, id).ltrim(recent, 0, 4).expire(recent, 3600).exec();
  res.render('book', { title: rows[0].title, book: rows[0], delivery });
}

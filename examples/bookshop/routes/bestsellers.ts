import { type Request, type Response, Router } from 'express';
import type { Redis } from 'ioredis';
import { type Book, db } from '../db.ts';

const SHELF = 'bookshop:shelf';

export function bestsellers(redis: Redis): Router {
  return Router().get('/bestsellers', showBestsellers);

  async function showBestsellers(_req: Request, res: Response): Promise<void> {
    const shelf = [];
    for (const book of await topTen()) {
      const visits = await redis.hget('bookshop:visits', `/books/${book.id}`);
      shelf.push({ ...book, note: `${visits ?? 0} visits` });
    }
    res.render('books', { title: 'Bestsellers', books: shelf });
  }

  async function topTen(): Promise<Book[]> {
    const cached = await redis.get(SHELF);
    if (cached) return JSON.parse(cached);

    const { rows } = await db.query<Book>(
      `SELECT books.*, authors.name AS author
       FROM books JOIN authors ON authors.id = books.author_id
       ORDER BY sold DESC LIMIT 10`,
    );
    await redis.set(SHELF, JSON.stringify(rows), 'EX', 60);
    return rows;
  }
}

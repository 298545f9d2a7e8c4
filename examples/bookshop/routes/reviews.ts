import { type Request, type Response, Router } from 'express';
import { clock } from 'tickwork';
import { db } from '../db.ts';

export const reviews = Router();

reviews.get('/search', search);
reviews.get('/similar', showSimilar);
reviews.get('/reviews/:book', showReviews);
reviews.get('/reviewers', listReviewers);

/** No index holds `book_id`, so each review that is ever written makes this slower. */
async function showReviews(req: Request, res: Response): Promise<void> {
  const { rows } = await db.query('SELECT count(*) FROM reviews WHERE book_id = $1', [
    Number.parseInt(String(req.params.book)) || 0,
  ]);
  res.render('message', { title: 'Reviews', text: `This book has ${rows[0].count} reviews.` });
}

/** Quick with two customers, and it reads them all however many there are. */
async function listReviewers(_req: Request, res: Response): Promise<void> {
  const { rows } = await db.query<{ name: string }>('SELECT name FROM customers');
  res.render('message', { title: 'Reviewers', text: rows.map(({ name }) => name).join(', ') });
}

/** Slow, because no index holds the reviews' words. */
async function search(req: Request, res: Response): Promise<void> {
  const words = String(req.query.q ?? '');
  const { rows } = await db.query(
    `SELECT books.*, authors.name AS author
     FROM books JOIN authors ON authors.id = books.author_id
     WHERE books.id IN (
       SELECT book_id FROM reviews
       WHERE to_tsvector('english', body) @@ plainto_tsquery('english', $1)
     )
     ORDER BY title`,
    [words],
  );
  if (rows.length === 0) clock.warning('A search found nothing', { words });
  res.render('books', { title: `Reviews that mention “${words}”`, books: rows });
}

/** Slow, because it compares every pair of reviews in JavaScript. */
async function showSimilar(_req: Request, res: Response): Promise<void> {
  const { rows } = await db.query<{ body: string }>(
    'SELECT body FROM reviews ORDER BY id LIMIT 60',
  );
  const pair = closestPair(rows.map((row) => row.body));
  res.render('message', { title: 'The two most similar reviews', text: pair.join('\n\n') });
}

function closestPair(texts: string[]): string[] {
  let best = { distance: Infinity, pair: [] as string[] };
  for (const [index, a] of texts.entries()) {
    for (const b of texts.slice(0, index)) {
      const distance = editDistance(a, b);
      if (distance < best.distance) best = { distance, pair: [a, b] };
    }
  }
  return best.pair;
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let line = 0; line < a.length; line++) {
    const row = [line + 1];
    for (let column = 0; column < b.length; column++) {
      const replace = above[column]! + (a[line] === b[column] ? 0 : 1);
      row.push(Math.min(replace, above[column + 1]! + 1, row[column]! + 1));
    }
    above = row;
  }
  return above[b.length]!;
}

/** A script that serves nothing. `npm run report` runs it under `tickwork run`. */
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { clock } from 'tickwork';
import { startPostgres } from './services/postgres.ts';

const postgres = await clock.span('Start PostgreSQL', () => startPostgres('report', 'demo-report'));
process.env.DATABASE_URL = postgres.url;
const { db } = await import('./db.ts');

await db.query(await readFile(new URL('seed.sql', import.meta.url), 'utf8'));
const { rows } = await db.query('SELECT id, title FROM books ORDER BY sold DESC LIMIT 5');
for (const { id, title } of rows) {
  const reviews = await db.query('SELECT count(*) FROM reviews WHERE book_id = $1', [id]);
  console.log(`${title}: ${reviews.rows[0].count} reviews`);
}

await Promise.all([once(db, 'remove'), db.end()]);
await postgres.stop();

import { Redis } from 'ioredis';
import pg from 'pg';

interface Book {
  title: string;
}

const pool = new pg.Pool({ connectionString: process.env.TEST_POSTGRES_URL });
const redis = new Redis(process.env.TEST_REDIS_URL!);

export async function findBook(id: string): Promise<Book> {
  console.log(`Looking for ${id}`); // @log
  if (id === '0') throw new Error('No such book'); // @throw
  for (let copy = 0; copy < 6; copy++) {
    await pool.query('select $1::int as id', [Number(id) * 10 + copy]); // @query
  }
  // The queries' lines must outlast a garbage collection that comes before the profile is saved.
  globalThis.Bun?.gc(true);
  return { title: `Book ${id}` };
}

export async function fillShelf(body: unknown): Promise<unknown> {
  await redis.get('shelf'); // @redis
  const response = await fetch(`http://127.0.0.1:${process.env.PORT}/books/8`); // @fetch
  return [body, await response.json()];
}

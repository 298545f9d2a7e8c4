import pg from 'pg';

const pool = new pg.Pool({ connectionString: process.env.TEST_POSTGRES_URL });

export async function findBook(id: string | undefined): Promise<{ title: string }> {
  console.log(`Looking for ${id}`); // @log
  if (id === '0') throw new Error('No such book'); // @throw
  for (let copy = 0; copy < 6; copy++) {
    await pool.query('select $1::int as id', [Number(id) * 10 + copy]); // @query
  }
  return { title: `Book ${id}` };
}

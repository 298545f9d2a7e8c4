import { db, number, one } from '../../../lib/db.js';

export default async function Book({ params }) {
  const { id } = await params;
  console.log(`Looking for ${id}`); // @log
  if (id === '0') throw new Error('No such book'); // @throw
  for (let copy = 0; copy < 6; copy++) {
    await db.select({ id: number(id * 10 + copy) }).from(one); // @query
  }
  return <h1>{`Book ${id}`}</h1>;
}

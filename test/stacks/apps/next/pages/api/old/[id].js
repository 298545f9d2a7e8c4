import { db, number, one } from '../../../lib/db.js';

export default async function handler({ query: { id } }, res) {
  console.log(`Looking for ${id}`); // @old-api-log
  if (id === '0') throw new Error('No such book'); // @old-api-throw
  for (let copy = 0; copy < 6; copy++) {
    await db.select({ id: number(id * 10 + copy) }).from(one); // @old-api-query
  }
  res.json(`Book ${id}`);
}

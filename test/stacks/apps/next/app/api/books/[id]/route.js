import { db, number, one } from '../../../../lib/db.js';

export async function GET(request, { params }) {
  const { id } = await params;
  console.log(`Looking for ${id}`); // @api-log
  if (id === '0') throw new Error('No such book'); // @api-throw
  for (let copy = 0; copy < 6; copy++) {
    await db.select({ id: number(id * 10 + copy) }).from(one); // @api-query
  }
  return Response.json(`Book ${id}`);
}

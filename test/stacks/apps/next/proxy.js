import { db, number, one } from './lib/db.js';

export const config = { matcher: '/shelf' };

export async function proxy(request) {
  if (request.headers.has('x-refuse')) throw new Error('Refused'); // @proxy-throw
  await db.select({ id: number(99) }).from(one); // @proxy-query
}

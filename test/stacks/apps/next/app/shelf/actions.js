'use server';
import { db, number, one } from '../../lib/db.js';

export async function addBook(title) {
  if (title === '') throw new Error('No title'); // @action-throw
  await db.select({ id: number(42) }).from(one); // @action-query
}

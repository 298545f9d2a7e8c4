'use server';
import { redirect } from 'next/navigation';
import { db, number, one } from '../../lib/db.js';

export async function addBook(title) {
  if (title === '') throw new Error('No title'); // @action-throw
  if (title === 'Persuasion') redirect('/books/9');
  await db.select({ id: number(42) }).from(one); // @action-query
}

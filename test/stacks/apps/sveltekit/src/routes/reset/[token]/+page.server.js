import { redirect } from '@sveltejs/kit';

export async function load({ fetch }) {
  await fetch('/api/books/8');
  redirect(303, '/');
}

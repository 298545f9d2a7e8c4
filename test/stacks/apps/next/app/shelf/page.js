import { addBook } from './actions.js';

export default async function Shelf() {
  const response = await fetch(`http://127.0.0.1:${process.env.PORT}/api/books/8`); // @fetch
  return <form action={addBook}>{await response.json()}</form>;
}

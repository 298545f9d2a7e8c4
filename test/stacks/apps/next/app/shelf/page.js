import { addBook } from './actions.js';
import { AddButton } from './add-button.js';

export default async function Shelf() {
  const url = `http://127.0.0.1:${process.env.PORT}/api/books/8`;
  const response = await fetch(url, { cache: 'no-store' }); // @fetch
  return (
    <form action={addBook}>
      {await response.json()}
      <AddButton />
    </form>
  );
}

import { db, number, one } from '../../lib/db.js';

export async function getServerSideProps({ params: { id } }) {
  console.log(`Looking for ${id}`); // @old-log
  if (id === '0') throw new Error('No such book'); // @old-throw
  for (let copy = 0; copy < 6; copy++) {
    await db.select({ id: number(id * 10 + copy) }).from(one); // @old-query
  }
  return { props: { id } };
}

export default function Book({ id }) {
  return <h1>{`Book ${id}`}</h1>;
}

import { findBook } from './books.ts';

export const loader = ({ params }) => findBook(params.id); // @load

export const action = () => findBook('9'); // @action

export default function Book({ loaderData }) {
  return <h1>{loaderData.title}</h1>;
}

import { findBook } from '../../../books.ts';

export const load = ({ params }) => findBook(params.id); // @load

export const actions = { lend: () => findBook('9') };

import { findBook } from '../../../books.ts';

export const GET = async ({ params }) => Response.json(await findBook(params.id));

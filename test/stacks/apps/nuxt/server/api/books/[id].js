import { findBook } from '../../../books.ts';

export default defineEventHandler((event) => findBook(getRouterParam(event, 'id'))); // @handler

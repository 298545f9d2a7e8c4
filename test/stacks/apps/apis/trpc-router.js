import { initTRPC } from '@trpc/server';
import { findBook } from './books.js';

const t = initTRPC.create();
const byId = t.procedure.concat(t.procedure).input(String);

export const router = t.router({
  book: { byId: byId.query(({ input }) => findBook(input)) },
  shelf: t.procedure.query(() => caller.book.byId('0').catch(() => 'Empty')),
});

const caller = t.createCallerFactory(router)({});

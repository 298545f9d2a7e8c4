import { createServer } from 'node:http';
import { initTRPC } from '@trpc/server';
import { createHTTPHandler } from '@trpc/server/adapters/standalone';
import { checkVisitor, findBook, port } from './books.js';

const t = initTRPC.create();
const router = t.router({
  book: t.router({ byId: t.procedure.input(String).query(({ input }) => findBook(input)) }),
  shelf: t.procedure.query(() => caller.book.byId('0').catch(() => 'Empty')),
});
const caller = router.createCaller({});

const createContext = ({ req }) => checkVisitor(req.headers.visitor);
const handle = createHTTPHandler({ router, createContext });
createServer((req, res) => {
  req.url = req.url.replace('/api/trpc', '');
  return handle(req, res);
}).listen(port, '127.0.0.1');

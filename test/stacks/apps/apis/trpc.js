import { createHTTPServer } from '@trpc/server/adapters/standalone';
import { checkVisitor, port } from './books.js';
import { router } from './trpc-router.js';

const createContext = ({ req }) => checkVisitor(req.headers.visitor);
createHTTPServer({ router, createContext, basePath: '/api/trpc/' }).listen(port, '127.0.0.1');

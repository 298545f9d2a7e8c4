// The router and the GraphQL server are both older than the line.
import { createExpressMiddleware } from '@trpc/server/adapters/express';
import express from 'express';
import { tickwork } from 'tickwork';
import { checkVisitor, port } from './books.js';
import { router } from './trpc-router.js';
import { yoga } from './yoga-server.js';

const createContext = ({ req }) => checkVisitor(req.headers.visitor);
const app = express();
app.use(tickwork());
app.use('/api/trpc', createExpressMiddleware({ router, createContext }));
app.use('/graphql', yoga);
app.listen(port, '127.0.0.1');

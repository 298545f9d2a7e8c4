import { fetchRequestHandler } from '@trpc/server/adapters/fetch';
import { checkVisitor } from '../../../../books.js';
import { router } from '../../../../trpc-router.js';

const createContext = ({ req }) => checkVisitor(req.headers.get('visitor'));
export const GET = (req) =>
  fetchRequestHandler({ endpoint: '/api/trpc', req, router, createContext });

import { createSchema, createYoga } from 'graphql-yoga';
import { checkVisitor } from './books.js';
import { resolvers, typeDefs } from './schema.js';

export const yoga = createYoga({
  schema: createSchema({ typeDefs, resolvers }),
  context: ({ request }) => checkVisitor(request.headers.get('visitor')),
  maskedErrors: process.env.UNMASKED ? false : undefined,
});

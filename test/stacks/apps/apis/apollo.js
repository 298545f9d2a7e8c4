import { ApolloServer } from '@apollo/server';
import { startStandaloneServer } from '@apollo/server/standalone';
import { checkVisitor, port } from './books.js';
import { resolvers, typeDefs } from './schema.js';

await startStandaloneServer(new ApolloServer({ typeDefs, resolvers }), {
  listen: { port, host: '127.0.0.1' },
  context: ({ req }) => checkVisitor(req.headers.visitor),
});

import { findBook } from './books.js';

export const typeDefs = 'type Book { title: String } type Query { book(id: ID!): Book }';
export const resolvers = { Query: { book: (_, { id }) => findBook(id) } };

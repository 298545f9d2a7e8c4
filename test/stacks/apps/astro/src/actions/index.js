import { defineAction } from 'astro:actions';
import { findBook } from '../books.ts';

export const server = { lend: defineAction({ handler: (id) => findBook(id) }) }; // @action

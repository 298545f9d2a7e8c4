import { findBook } from '../books.js';

export default class BooksController {
  show({ params }) {
    return findBook(params.id);
  }
}

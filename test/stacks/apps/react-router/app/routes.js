import { route } from '@react-router/dev/routes';

export default [route('books/:id', 'book.jsx'), route('reset/:token', 'reset.jsx')];

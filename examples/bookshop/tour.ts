interface Page {
  path: string;
  title: string;
  look: string;
  needsRedis?: true;
}

/** The home page's list. */
export const PAGES: Page[] = [
  { path: '/books', title: 'All books', look: 'An N+1: one query for each author.' },
  { path: '/books/fixed', title: 'All books, fixed', look: 'One join. Compare it with the N+1.' },
  { path: '/books/1', title: 'One book', look: 'A call to the warehouse, with its own profile.' },
  { path: '/search?q=whale', title: 'Search', look: 'A slow query. Explain shows the full scan.' },
  { path: '/cart', title: 'Cart', look: 'A custom tab, a JSON API, and a checkout that fails.' },
  { path: '/account', title: 'Account', look: 'Signing in sends a password, which is masked.' },
  { path: '/similar', title: 'Similar reviews', look: 'A blocked event loop. Try CPU profiling.' },
  {
    path: '/bestsellers',
    title: 'Bestsellers',
    look: 'Redis commands in a row, and a cache that misses once.',
    needsRedis: true,
  },
  {
    path: '/newsletter',
    title: 'Newsletter',
    look: 'A job that sends a mail from another process.',
    needsRedis: true,
  },
];

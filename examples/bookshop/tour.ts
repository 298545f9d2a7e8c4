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
    path: '/reviews/1',
    title: 'Reviews of a book',
    look: 'A missing index. Click Audit in the overview.',
  },
  { path: '/reviewers', title: 'Reviewers', look: 'An unbounded read, which Audit finds too.' },
  { path: '/faults', title: 'More faults', look: 'Nine other ways to make a request slow.' },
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

/** Each path ends with the kind of its finding. */
export const FAULTS: Page[] = [
  { path: '/faults/serial-awaits', title: 'Totals', look: 'Three reads that could run together.' },
  {
    path: '/faults/http-n-plus-one',
    title: 'All copies',
    look: 'One call to the warehouse for each book.',
  },
  { path: '/faults/duplicate-http', title: 'Stock, twice', look: 'The same call again.' },
  { path: '/faults/failed-http', title: 'A missing book', look: 'A 500 that the page ignores.' },
  {
    path: '/faults/http-in-transaction',
    title: 'Reserve a copy',
    look: 'A call while a row is locked.',
  },
  {
    path: '/faults/leaked-connection',
    title: 'Orders',
    look: 'A connection that is not given back.',
  },
  { path: '/faults/large-result', title: 'Reviews', look: '40,000 rows, only to count them.' },
  {
    path: '/faults/sync-call',
    title: 'Hash a password',
    look: 'A synchronous call that blocks the server.',
  },
  { path: '/faults/redis-keys', title: 'Keys', look: 'KEYS in place of SCAN.', needsRedis: true },
];

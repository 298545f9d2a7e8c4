// What a test needs that not every machine has. `npm run test:portable` leaves tests out by these tags.
// A test or suite takes one as `{ tags: 'server' }`, and a whole file in a comment with Vitest's `@module-tag`.
export const TAGS = [
  { name: 'server', description: 'Needs PostgreSQL, MariaDB, MongoDB or Redis' },
  { name: 'posix', description: 'Cannot run on Windows, for the reason in the comment above it' },
];

/** It fails where a server is asked for without the tag. See `no-servers.js`. */
export const UNTAGGED =
  "This test uses a database server. Give it `{ tags: 'server' }`, or its file `// @module-tag server`.";

export function assertServersAllowed() {
  if (process.env.TEST_NO_SERVERS) throw new Error(UNTAGGED);
}
